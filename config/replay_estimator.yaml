# What replay.launch.xml changes in the estimator.
/**:
  ros__parameters:
    receiver_timeout_s: 1.0  # the replay waits, so a busy computer need not cost a receiver
