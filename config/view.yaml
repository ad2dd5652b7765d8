/**:
  ros__parameters:
    scene: ""  # whose world is drawn: a shipped scene's name or a file; empty: no world
    port: 8080  # on 127.0.0.1; if it is taken, the next free one
    rate_hz: 20.0  # how often the picture is redrawn
    path_length: 400  # the most poses that a path keeps; one is added for each redraw
