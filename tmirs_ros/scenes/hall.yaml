# A ground robot drives round a metal rack in a hall of 30 by 20 by 9 m, with the radio of field.yaml.
# docs/world.md explains the walls, and docs/scenes.md lists every key. Lengths are in metres.
format_version: 1
name: hall

site:
  carrier_hz: 28e9
  one_sided: true
  # Every link needs the transmitter, so it hangs over the middle rack and looks down both aisles.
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

world:  # read by the simulator, the planner and the pictures, never by the estimator
  boxes:  # a position is the box's centre
    - {name: floor, position: [0, 0, -0.1], size: [30.4, 20.4, 0.2], material: concrete}
    - {name: roof, position: [0, 0, 9.05], size: [30.4, 20.4, 0.1], material: metal}
    - {name: north_wall, position: [0, 10.1, 4.5], size: [30.4, 0.2, 9], material: concrete}
    - {name: south_wall, position: [0, -10.1, 4.5], size: [30.4, 0.2, 9], material: concrete}
    - {name: east_wall, position: [15.1, 0, 4.5], size: [0.2, 20, 9], material: concrete}
    - {name: west_wall, position: [-15.1, 0, 4.5], size: [0.2, 20, 9], material: concrete}
    - {name: middle_rack, position: [0, 0, 2.5], size: [5, 1.2, 5], material: metal}
    - {name: north_rack, position: [0, 7.6, 2.5], size: [16, 1.2, 5], material: metal}
    - {name: south_rack, position: [0, -7.6, 2.5], size: [16, 1.2, 5], material: metal}
    - {name: office, position: [-12.5, 8, 1.5], size: [5, 4, 3], material: plasterboard}
    - {name: pallets, position: [11.5, -1, 0.75], size: [2.4, 1.2, 1.5], rpy_deg: [0, 0, 30], material: wood}

flight:
  trajectory: ground_loop
  centre: [0, 0, 0]
  size: [14, 8, 0]  # no height: the vehicle drives, and never tilts
  speed: 2  # the top speed, m/s
