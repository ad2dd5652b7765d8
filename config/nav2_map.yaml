# What the launch argument `map` adds to nav2.yaml. The global costmap then takes the map's extent.
local_costmap:
  local_costmap:
    ros__parameters:
      plugins: [static_layer, inflation_layer]
      static_layer:
        plugin: nav2_costmap_2d::StaticLayer
      inflation_layer:
        inflation_radius: 0.7
        cost_scaling_factor: 3.0  # the controller assumes this value when it slows down near a wall

global_costmap:
  global_costmap:
    ros__parameters:
      track_unknown_space: true
      plugins: [static_layer, inflation_layer]
      static_layer:
        plugin: nav2_costmap_2d::StaticLayer
      inflation_layer:  # wide and gentle, since the floor beside a rack lies in its shadow
        inflation_radius: 2.0
        cost_scaling_factor: 1.5

planner_server:
  ros__parameters:
    GridBased:
      allow_unknown: false  # nothing would sense what stands there

lifecycle_manager_map:
  ros__parameters:
    autostart: true
    node_names: [map_server]
