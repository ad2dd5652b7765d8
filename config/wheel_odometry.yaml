# Simulated wheel odometry. Every error grows with the distance driven.
/**:
  ros__parameters:
    rate_hz: 50.0
    seed: 0
    scale_error: 0.03  # the share by which distances read long
    yaw_drift_rad_per_m: 0.01  # steady drift to the left
    distance_noise: 0.01  # m per square root of a metre
    yaw_noise: 0.005  # rad per square root of a metre
