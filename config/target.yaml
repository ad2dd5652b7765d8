# The simulated vehicle, with the defaults. docs/ros-interface.md lists the frame names.
/**:
  ros__parameters:
    scene: uav             # a shipped scene's name, or a scene file
    trajectory: ""         # a built-in path, a file, or `commanded` to obey cmd_vel; empty: the scene's
    recentre: true         # move a recorded path's centre to the scene's flight centre
    upright: true          # turn a recorded body frame whose z is not up upright
    world_axes: auto       # a recorded path's axes: z_up, y_up, y_down or ned; auto: the scene's
    flying: true           # a commanded vehicle flies; false: it drives, level and along its nose
    loop: true             # at the path's end, pause for a second and start over; false: exit
    duration_s: 0.0        # end the path after this many seconds; 0: at its own end
    truth_rate_hz: 100.0   # rate of the ground truth
    wait_for_radio: false  # start only when `sweep` has a publisher and a subscriber
    frame_prefix: ""       # put before every frame name but map_frame
    map_frame: map
    base_frame: base_link
