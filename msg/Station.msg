# A transmitter or receiver, as surveyed.

string name              # also the default name of its TF frame
geometry_msgs/Pose pose  # of the array's centre in the site's frame; the array looks along +x
float64 position_std     # of the survey, along each axis [m]
float64 aim_std          # of the survey, about each axis [rad]
