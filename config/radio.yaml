# The simulated transmitter, channel and receivers, with the defaults.
/**:
  ros__parameters:
    scene: uav      # a shipped scene's name, or a scene file
    rate_hz: 0.0    # sweeps a second, at most; 0: the scene's
    seed: 0         # seeds the noise, the fading and the survey errors
    map_frame: map  # the frame of the site
