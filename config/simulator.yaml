# The process that runs target and radio together, with the defaults. Those two have their own files.
/**:
  ros__parameters:
    lockstep: false  # publish /clock, and hold it until the estimator has answered a sweep
    speed: 1.0       # in lockstep: times real time, at most; 0: as fast as it goes
