# The least that Nav2 needs to drive on this pose: no AMCL and NO OBSTACLE SENSING. nav2_map.yaml adds a map.
# Planner and behaviours keep their default plugins, whose names differ between releases.
bt_navigator:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    default_server_timeout: 500  # ms; on a busy computer the default of 20 aborts goals

controller_server:
  ros__parameters:
    controller_frequency: 20.0
    enable_stamped_cmd_vel: false  # the simulated vehicle takes a Twist; Kilted defaults to TwistStamped
    goal_checker_plugins: [general_goal_checker]  # after Kilted, the default behaviour tree asks for this name
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      transform_tolerance: 1.0  # s; a late map -> odom must not abort the goal

behavior_server:
  ros__parameters:
    enable_stamped_cmd_vel: false
    robot_base_frame: base_link

local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      transform_tolerance: 1.0
      rolling_window: true
      width: 5  # whole metres: Nav2 refuses 5.0
      height: 5
      resolution: 0.05
      robot_radius: 0.3
      plugins: [inflation_layer]  # put your sensors' layers before it
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer

global_costmap:
  global_costmap:
    ros__parameters:
      global_frame: map
      robot_base_frame: base_link
      transform_tolerance: 1.0
      origin_x: -15.0  # the region of the scene ugv, so that no path leaves it
      origin_y: -15.0
      width: 30
      height: 30
      resolution: 0.1
      robot_radius: 0.3
      update_frequency: 1.0
      plugins: [inflation_layer]
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer

lifecycle_manager_navigation:
  ros__parameters:
    autostart: true
    node_names: [controller_server, planner_server, behavior_server, bt_navigator]
