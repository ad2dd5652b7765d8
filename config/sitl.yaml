# A simulated autopilot's true state as the ground truth, with the defaults. url and autopilot have none.
/**:
  ros__parameters:
    target_system: 1        # the autopilot's MAVLink system id
    start: [0.0, 0.0, 0.5]  # where in the site base_link rests at first
    truth_rate_hz: 100.0    # rate of the ground truth, and of /clock
