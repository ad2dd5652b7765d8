/**:
  ros__parameters:
    scene: ""  # whose world is drawn: a shipped scene's name or a file; empty: no world
    rate_hz: 10.0  # how often the picture is redrawn
    path_length: 200  # the most poses that a path keeps; one is added for each redraw
    scale: 1.0  # enlarges stations, vehicle, lines and text
    body: auto  # drone or rover; auto: by the site
