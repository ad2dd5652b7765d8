# A ground robot in a yard of 24 by 20 m, with the surface on its roof and the stations on masts.
# The radio is that of uav.yaml; docs/scenes.md lists every key. Lengths are in metres.
format_version: 1
name: ugv

site:
  carrier_hz: 28e9
  one_sided: true
  # A flat surface reflects little at grazing angles, so the masts are tall and look down.
  transmitter: {name: tx, position: [0.5, -1, 9], aim_at: [0, 0, 0.5]}
  receivers:
    - {name: rx1, position: [11, 8, 8], aim_at: [0, 0, 0.5]}
    - {name: rx2, position: [-10, 9, 7.5], aim_at: [0, 0, 0.5]}
    - {name: rx3, position: [-11, -8, 8], aim_at: [0, 0, 0.5]}
    - {name: rx4, position: [10, -9, 8.5], aim_at: [0, 0, 0.5]}
  tx_array: {shape: [8, 8], spacing: 0.5}  # spacings are in wavelengths
  rx_array: {shape: [8, 8], spacing: 0.5}
  irs_array: {shape: [8, 8], spacing: 0.25}
  region: {min: [-15, -15, -1], max: [15, 15, 3]}
  mount: {position: [-0.1, 0, 0.5], rpy_deg: [0, 0, 0]}  # the surface in base_link, facing up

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

flight:
  trajectory: ground_loop
  centre: [0, 0, 0]
  size: [14, 10, 0]  # no height: the vehicle drives, and never tilts
  speed: 2  # the top speed, m/s
  waypoints: [[-5, -3, 0], [5, -3, 0], [5, 3, 0], [-5, 3, 0], [0, 0, 0]]  # for the path `waypoints`
