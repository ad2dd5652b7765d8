# The tracker's state and the angles it found, after every sweep, with or without a pose.

std_msgs/Header header  # stamp: the sweep's

string state            # search, acquire, track, coast or lost
string reason           # in search: why there is no fix (no_signal, ambiguous, ...); else empty
uint64 plan_id          # the sweep's; 0 is the search plan
float64 sweep_duration  # the airtime that the sweep took [s]
float64 latency         # from the arrival of the sweep's last part until the pose was out [s]
Link[] links            # one for each receiver, in the site's order
