# For the launch argument estimator_config.
/**:
  ros__parameters:
    tf_timeout_s: 15.0  # behind a rack's far end the transmitter is hidden for as long as the default
