# Plays a capture or a bag into the estimator, with the defaults.
/**:
  ros__parameters:
    capture: ""     # the capture (.npz or .mat) or bag to play
    speed: 1.0      # times the recorded pace; 0: as fast as the estimator works
    loop: false     # start over at the end, with stamps that go on rising; false: exit
    restamp: false  # shift all stamps so that the first is the time of its playing
    vehicles: ""    # those of a fleet's bag to play, with commas between; empty: all
