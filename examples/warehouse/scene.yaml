# The stations and the radio of the scene `hall`, among the racks of the Nav2 map beside this file.
# docs/navigation.md drives the robot through it. Lengths are in metres.
format_version: 1
name: warehouse

site:
  carrier_hz: 28e9
  one_sided: true
  # Every link needs the transmitter, so it hangs over the gap between the middle racks.
  transmitter: {name: tx, position: [0, 0, 8.5], aim_at: [0, 0, 0.5]}
  receivers:
    - {name: rx1, position: [11, 5, 8], aim_at: [0, 0, 0.5]}
    - {name: rx2, position: [-11, 5.5, 8], aim_at: [0, 0, 0.5]}
    - {name: rx3, position: [-11, -5, 8], aim_at: [0, 0, 0.5]}
    - {name: rx4, position: [11, -5.5, 8], aim_at: [0, 0, 0.5]}
    - {name: rx5, position: [-1, 6.5, 8], aim_at: [0, 0, 0.5]}
    - {name: rx6, position: [1, -6.5, 8], aim_at: [0, 0, 0.5]}
  tx_array: {shape: [8, 8], spacing: 0.5}  # spacings are in wavelengths
  rx_array: {shape: [8, 8], spacing: 0.5}
  irs_array: {shape: [8, 8], spacing: 0.25}
  region: {min: [-15, -10, 0], max: [15, 10, 3]}
  mount: {position: [-0.1, 0, 0.5], rpy_deg: [0, 0, 0]}  # the surface in base_link, facing up

sweep:
  subcarrier_hz: 1e6  # parts the surface from the walls' clutter
  station_nulls: true

tracking:
  mode: stations

channel:  # read by the simulator and the planner, never by the estimator
  station_gain_dbi: 5
  station_pattern_exponent: 0.6
  irs_pattern_exponent: 1
  rician_factor_db: 10
  airframe_rcs_dbsm: -13  # the robot's body
  unmodulated_reflection_db: 3
  direct_path_subtracted: false
  station_back_lobe_db: -13
  phase_noise_dbc_hz: -110
  reference_wander_deg: 10
  codeword_lateness_s: 3e-6

world:
  files:
    - {path: map.yaml, material: metal, height_m: 5}
  boxes:  # a map has neither
    - {name: floor, position: [0, 0, -0.1], size: [30.4, 20.4, 0.2], material: concrete}
    - {name: roof, position: [0, 0, 9.05], size: [30.4, 20.4, 0.1], material: metal}

flight:
  trajectory: ground_loop
  centre: [0, 0, 0]  # a commanded robot starts here, so it must be free on the map
  size: [20, 8, 0]
  speed: 2
