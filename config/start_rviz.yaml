/**:
  ros__parameters:
    wait_s: 15.0  # for a site, to which the cameras are fitted
