# Section VI of Wang, Mei, Fang and Zhang, "Target-Mounted Intelligent Reflecting Surface for Joint
# Location and Orientation Estimation" (arXiv 2301.09248).
# It is an ideal scene: the transmitter and rx1 face opposite sides of the surface, and both
# receivers see it from behind. Two receivers and two sides leave a twin orientation that fits as
# well as the true one. Start your own site from uav.yaml.
format_version: 1
name: paper

site:
  carrier_hz: 28e9
  one_sided: false
  # Every station's array lies in the y-z plane.
  transmitter: {name: tx, position: [0, 0, 0], rpy_deg: [0, 0, 0]}
  receivers:
    - {name: rx1, position: [30, -25, 9], rpy_deg: [0, 0, 0]}
    - {name: rx2, position: [22, 27, 0], rpy_deg: [0, 0, 0]}
  tx_array: {shape: [8, 8], spacing: 0.5}
  rx_array: {shape: [8, 8], spacing: 0.5}
  irs_array: {shape: [8, 8], spacing: 0.25}
  region: {min: [-15, -16, -10], max: [25, 24, 30]}  # 20 m around the target on each axis

sweep:
  irs_beams: 36
  tx_beams: 36
  rx_beams: 36
  symbol_period_s: 0  # the target is frozen during a sweep
  codebook_seed: 0

tracking:
  mode: random

channel:  # elements are isotropic, and the direct path is removed exactly
  tx_power_dbm: 20
  noise_dbm: -110
  loss_at_1m_db: null  # the paper gives none; null is free space, 61.4 dB
  tx_exponent: 2
  rx_exponent: 2.2
  rician_factor_db: 10

flight:
  trajectory: hover
  centre: [5, 4, 10]
  hover_rpy_deg: [45, 30, 45]
