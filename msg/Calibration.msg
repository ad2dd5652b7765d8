# What a Site has no place for: the elements' errors or gains, and the stations' joint errors. Latched.
# It belongs to any Site whose stations are those in `stations` or in `surveyed`. A Site says that one
# is coming with the frame_id "calibration" in its search_plan.header.

std_msgs/Header header  # frame_id: the world frame

Station[] stations        # the transmitter, then the receivers
geometry_msgs/Pose mount  # irs_link in base_link
Station[] surveyed        # the same before the calibration moved them; or empty

# Standard deviations of each element, beyond the gains below.
float64 phase_std    # [rad]
float64 gain_std     # [dB]
float64 pattern_std  # of the complex relative error that changes with direction

# The rest is empty for a site that is not calibrated. An element applies its weight times its gain.
float32[] tx_gains   # elements x 2 (real, imaginary)
float32[] rx_gains   # receivers x elements x 2
float32[] irs_gains  # elements x 2

# L, of 6 rows a station, row by row. L L^T is the joint covariance of the stations' positions [m]
# and aims [rad], along the world's axes.
float64[] error_root
float64[] angle_bias_std  # of the transmitter, each receiver and the surface [cycles per element]
