/**:
  ros__parameters:
    rate_hz: 10.0  # how often the picture is redrawn
    path_length: 200  # the most poses that a path keeps; one is added for each redraw
    scale: 1.0  # enlarges stations, vehicle, lines and text
    body: auto  # drone or rover; auto: by the site
