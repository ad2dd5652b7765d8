# The estimator, with the defaults.
/**:
  ros__parameters:
    scene: ""      # a shipped scene's name, or a scene file; empty: take the topic `site`
    input: sweeps  # sweeps: raw samples; reports: the receiver nodes' reports
    mode: ""       # which beams are steered: random, stations or full; empty: the scene's, or random
    rate_hz: 0.0   # the radio's sweeps a second; 0: the scene's, or 60
    steer: true    # publish beam plans; false: read them instead, as from a bag
    calibration: ""  # without a scene: a scene file whose calibration is for the topic `site`

    receiver_timeout_s: 0.05  # how long a sweep waits for its other receivers after the first
    max_backlog_s: 0.04       # a waiting sweep is dropped when another is newer by more than this

    tf_mode: base_link          # the child of map on /tf: base_link, odom or none
    odometry_topic: wheel_odom  # with tf_mode odom: the nav_msgs/Odometry to correct
    transform_tolerance_s: 0.2  # with tf_mode odom: how far map -> odom is dated ahead
    tf_timeout_s: 5.0           # with tf_mode odom: how long map -> odom is repeated after the last pose
    planar: false               # set z, roll and pitch to zero in pose, odom and TF
    rpy_covariance: false       # give the covariance of roll, pitch and yaw, for robot_localization

    frame_prefix: ""  # put before every frame name but map_frame, for example uav1/
    map_frame: map
    odom_frame: odom
    base_frame: base_link
    irs_frame: irs_link
    # A station's frame has the station's name, unless it is renamed here:
    # station_frames:
    #   rx1: roof_receiver
