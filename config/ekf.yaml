# robot_localization's filter for map -> odom: the estimator's pose with the wheels' speeds.
# The filter refuses 30 where it expects 30.0, so keep the decimal points.
/**:
  ros__parameters:
    frequency: 30.0
    two_d_mode: false
    world_frame: map  # makes it broadcast map -> odom; odom -> base_link must come from the robot
    map_frame: map
    odom_frame: odom
    base_link_frame: base_link
    publish_tf: true
    transform_time_offset: 0.2  # dated ahead, for Nav2

    # A pose is stamped in the middle of its sweep, so it arrives after newer odometry.
    smooth_lagged_data: true
    history_length: 0.5

    pose0: pose
    pose0_config: [true, true, true,     # x, y, z
                   true, true, true,     # roll, pitch, yaw
                   false, false, false,  # their rates
                   false, false, false,
                   false, false, false]  # accelerations
    pose0_differential: false  # the pose is absolute; its differences would drift
    pose0_relative: false
    pose0_queue_size: 10

    odom0: wheel_odom
    odom0_config: [false, false, false,
                   false, false, false,
                   true, true, false,    # forward and sideways speed
                   false, false, true,   # yaw rate
                   false, false, false]
    odom0_queue_size: 10

    # Variance gained in a second: position, angles, speeds, turn rates, accelerations. With the filter's
    # defaults it claims many times its real error. Older releases take only the whole matrix.
    process_noise_covariance: [
      0.003, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.003, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.003, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0002, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0002, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0002, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.3, 0.0, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.3, 0.0, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.3, 0.0, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1]
