# A drone 15 to 20 m above a field, with the surface under its belly.
# Copy this file to describe your own site; docs/scenes.md lists every key.
# Lengths are in metres, in the frame `map`, whose z axis points up.
format_version: 1
name: uav

site:  # what was surveyed: all that the estimator knows of the world
  carrier_hz: 28e9
  one_sided: true  # arrays and surface work on their front side only
  # A position is the centre of the array. In place of aim_at, give rpy_deg or orientation.
  transmitter: {name: tx, position: [-1.5, 1, 1], aim_at: [0, 0, 17.5]}
  receivers:
    - {name: rx1, position: [15, 1, 2], aim_at: [0, 0, 17.5]}
    - {name: rx2, position: [-1, 15, 2.5], aim_at: [0, 0, 17.5]}
    - {name: rx3, position: [-15, -1.5, 2], aim_at: [0, 0, 17.5]}
    - {name: rx4, position: [1, -15, 3], aim_at: [0, 0, 17.5]}
  tx_array: {shape: [8, 8], spacing: 0.5}  # spacings are in wavelengths
  rx_array: {shape: [8, 8], spacing: 0.5}
  irs_array: {shape: [8, 8], spacing: 0.25}
  region: {min: [-25, -25, 5], max: [25, 25, 35]}  # the surface is sought in this box
  mount: {position: [0.05, 0, -0.12], rpy_deg: [180, 0, 0]}  # the surface in base_link, facing down

sweep:  # the search: every combination of these random beams, 47 ms in all
  irs_beams: 36
  tx_beams: 36
  rx_beams: 36
  symbol_period_s: 1e-6
  codebook_seed: 0
  station_phase_bits: null  # null: continuous phases
  irs_phase_bits: null  # real surfaces have 1 to 3

tracking:
  mode: stations  # random: no feedback; stations: they steer; full: the surface steers too

channel:  # read by the simulator and the planner, never by the estimator
  tx_power_dbm: 30
  noise_dbm: -110
  loss_at_1m_db: null  # null: free space, 61.4 dB
  tx_exponent: 2
  rx_exponent: 2.2
  station_gain_dbi: 5  # of one element
  station_pattern_exponent: 0.6  # its power falls as the cosine to this power
  irs_gain_dbi: 0
  irs_pattern_exponent: 1
  rician_factor_db: 10  # null: no fading
  coherence_time_s: 0.05
  calibration_symbols: 1024  # spent measuring the direct path with the surface off
  direct_path_drift_db: -70  # how much that path has changed since
  # reflectors:
  #   - {point: [30, 0, 0], normal: [-1, 0, 0], loss_db: 6}
  # blockages:
  #   - {start_s: 4, end_s: 6, stations: [rx1]}

flight:
  trajectory: figure_eight  # or hover, ground_loop, waypoints, or a TUM, EuRoC or KITTI file
  centre: [0, 0, 17.5]
  size: [16, 10, 4]
  speed: 5  # the top speed, m/s
  waypoints: [[-6, -4, 16], [6, -4, 17], [6, 4, 19], [-6, 4, 18], [0, 0, 17.5]]  # for the path `waypoints`
