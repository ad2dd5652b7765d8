/**:
  ros__parameters:
    # x, y, z of each waypoint. ROS wants one type in a list, so write every number with a point.
    # These suit the scenes uav and ugv; a ground vehicle ignores the heights.
    waypoints: [5.0, 3.0, 18.5,
                -5.0, 3.0, 17.5,
                -5.0, -3.0, 16.5,
                5.0, -3.0, 17.5]
    speed: 1.5  # the top speed, m/s
    tolerance_m: 0.25  # a waypoint counts as reached within this distance
    pose_timeout_s: 0.5  # stop when the newest pose is older than this
