# Sends the pose to PX4 or ArduPilot, with the defaults. url and autopilot have none.
/**:
  ros__parameters:
    target_system: 1       # the autopilot's MAVLink system id
    rate_hz: 15.0          # poses a second, at most; 15 suit a 57600-baud radio
    max_velocity_std: 0.1  # a velocity less certain than this, in m/s along any axis, is left out
    # Latitude, longitude and altitude of the site's (0, 0, 0), each with a decimal point.
    # Only ArduPilot is told the altitude: PX4 gets 0, since any other would offset its height.
    # origin: [47.397742, 8.545594, 488.0]
