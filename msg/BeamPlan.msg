# The weights that every device applies during one sweep. The receivers' beams change fastest and
# the surface's slowest. Codebooks are row-major, each weight as its real and then its imaginary
# part, and hold the weights as applied, with no conjugate.

std_msgs/Header header  # stamp: of the sweep that the plan was made from

uint64 plan_id  # 0 is the search plan; other ids rise and are not used again after a restart

uint16 irs_beams
uint16 tx_beams
uint16 rx_beams
float32[] irs_codebook  # irs_beams x elements x 2
float32[] tx_codebook   # tx_beams x elements x 2
float32[] rx_codebook   # receivers x rx_beams x elements x 2, in the site's order

float64 symbol_period  # [s]; 0 means that the target is frozen during a sweep
uint32 dwell           # symbols averaged into each sample, 1 or more
bool steers_surface    # irs_codebook has to be sent to the vehicle

# What the beams were aimed at; empty in a search plan. Receivers x 7: two spatial frequencies each
# at the transmitter, the receiver and the surface [cycles per element], and the Doppler shift [Hz].
float64[] expected
