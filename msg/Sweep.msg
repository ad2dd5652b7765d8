# What one receiver measured during one sweep.

std_msgs/Header header  # stamp: the middle of the sweep, exactly the same for every receiver

string receiver  # its name in the site
uint64 plan_id   # the plan that was applied; 0 is the site's search plan

# irs_beams x tx_beams x rx_beams x 2, row-major, each sample as its real and then its imaginary
# part, in any unit. The direct path from the transmitter is already removed.
float32[] samples
