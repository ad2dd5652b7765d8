# Hands the pose to MAVROS or to PX4's own ROS 2 bridge, with the defaults.
/**:
  ros__parameters:
    output: mavros         # mavros: a nav_msgs/Odometry; px4: a px4_msgs/VehicleOdometry
    target_system: 1       # the autopilot's MAVLink system id, which names MAVROS's topics /uas1/...
    rate_hz: 50.0          # poses a second, at most
    max_velocity_std: 0.1  # a velocity less certain than this, in m/s along any axis, is left out
