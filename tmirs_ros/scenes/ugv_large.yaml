# A car on 700 m of streets, 220 by 200 m across: the loop of KITTI odometry sequence 07.
# Give that file as the trajectory. The radio is that of uav.yaml, so one transmitter is stretched
# thin here: the search finds the car only near it. Lengths are in metres.
format_version: 1
name: ugv_large

site:
  carrier_hz: 28e9
  one_sided: true
  transmitter: {name: tx, position: [-10, -10, 40], aim_at: [-10, -10, 0]}  # a tower in the middle
  receivers:  # lighting masts 10 m from the street, every 43 m on alternate sides
    - {name: rx1, position: [-20, -84, 25], aim_at: [-11, -86, 0]}
    - {name: rx2, position: [-4, -43, 25], aim_at: [-14, -44, 0]}
    - {name: rx3, position: [3, -5, 25], aim_at: [4, -15, 0]}
    - {name: rx4, position: [48, -21, 25], aim_at: [47, -11, 0]}
    - {name: rx5, position: [83, 10, 25], aim_at: [88, 1, 0]}
    - {name: rx6, position: [102, 38, 25], aim_at: [94, 32, 0]}
    - {name: rx7, position: [59, 58, 25], aim_at: [66, 65, 0]}
    - {name: rx8, position: [40, 105, 25], aim_at: [37, 95, 0]}
    - {name: rx9, position: [9, 64, 25], aim_at: [2, 72, 0]}
    - {name: rx10, position: [-38, 68, 25], aim_at: [-37, 59, 0]}
    - {name: rx11, position: [-79, 45, 25], aim_at: [-80, 55, 0]}
    - {name: rx12, position: [-114, 32, 25], aim_at: [-104, 33, 0]}
    - {name: rx13, position: [-91, -10, 25], aim_at: [-101, -10, 0]}
    - {name: rx14, position: [-107, -54, 25], aim_at: [-97, -54, 0]}
    - {name: rx15, position: [-84, -86, 25], aim_at: [-89, -94, 0]}
    - {name: rx16, position: [-46, -104, 25], aim_at: [-47, -94, 0]}
  tx_array: {shape: [8, 8], spacing: 0.5}  # spacings are in wavelengths
  rx_array: {shape: [8, 8], spacing: 0.5}
  irs_array: {shape: [8, 8], spacing: 0.25}
  region: {min: [-125, -115, -5], max: [125, 115, 8]}  # the streets rise and fall by 5 m
  mount: {position: [0, 0, 1.5], rpy_deg: [0, 0, 0]}  # on the roof, facing up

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
  trajectory: ground_loop  # without a recording: a loop around the tower
  centre: [0, 0, 0]
  size: [60, 50, 0]
  speed: 8  # the top speed, m/s
