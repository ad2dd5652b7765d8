# What one receiver made of its own sweep: under 1 kB, sent in place of the samples.

std_msgs/Header header  # stamp: the sweep's

string receiver   # its name in the site
uint64 plan_id    # the sweep's
LinkPath[] paths  # at most 4
string silence    # why there is no path: no_signal or bad_samples; empty when there is one
