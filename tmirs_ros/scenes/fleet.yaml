# Eight drones on the stations of field.yaml, with its radio. Each passes within 1 m of another.
# docs/fleet.md explains subcarriers and slots, and docs/scenes.md lists every key.
# Lengths are in metres, in the frame `map`, whose z axis points up.
format_version: 1
name: fleet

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
  station_nulls: true  # the beams have nulls along the direct paths, on which the phase noise rides

tracking:
  mode: stations  # random: no feedback; stations: they steer; full: the surface steers too
  rate_hz: 32  # for each vehicle, which leaves 30 while an absent one is sought
  airtime_share: 0.9  # that the steered sweeps of all vehicles fill together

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
  airframe_rcs_dbsm: -13
  rotor_rcs_dbsm: -30
  unmodulated_reflection_db: 3
  direct_path_subtracted: false
  station_back_lobe_db: -13  # so that no receiver hides from the direct path behind the transmitter
  phase_noise_dbc_hz: -110  # of each station, at the subcarrier's offset
  reference_wander_deg: 10  # in 50 ms
  codeword_lateness_s: 3e-6
  objects:  # 20 to 45 m out
    - {position: [27.5, 15.1, 2.5], rcs_dbsm: 0}
    - {position: [32.6, 23.9, 11.0], rcs_dbsm: 0}
    - {position: [2.6, 29.0, 3.5], rcs_dbsm: 0}
    - {position: [-1.6, 19.9, 10.4], rcs_dbsm: 0}
    - {position: [-32.0, 31.6, 4.4], rcs_dbsm: 0}
    - {position: [-20.0, 9.7, 11.7], rcs_dbsm: 0}
    - {position: [-23.0, -8.7, 6.7], rcs_dbsm: 0}
    - {position: [-24.4, -35.1, 4.5], rcs_dbsm: 0}
    - {position: [-10.0, -32.1, 4.1], rcs_dbsm: 0}
    - {position: [18.3, -33.5, 7.7], rcs_dbsm: 0}
    - {position: [29.3, -20.7, 4.7], rcs_dbsm: 0}
    - {position: [25.2, -9.1, 8.5], rcs_dbsm: 0}

flight:  # what a vehicle's own flight leaves out
  trajectory: figure_eight
  speed: 5  # the top speed, m/s

# No subcarrier may be a multiple of another. A vehicle without a mount of its own has the site's.
vehicles:
  # Half a lap apart, so that they cross in the middle.
  - name: uav1
    subcarrier_hz: 8e6
    flight: {centre: [0, 0, 17.15], size: [16, 10, 4], skip_s: 2}
  - name: uav2
    subcarrier_hz: 9e6
    flight: {centre: [0, 0, 17.85], size: [16, 10, 4], skip_s: 10.15}
  # The same across their path, and higher.
  - name: uav3
    subcarrier_hz: 10e6
    mount: {position: [-0.08, 0.03, -0.15], rpy_deg: [180, 0, 90]}
    flight: {centre: [0, 0, 21], size: [10, 14, 2], skip_s: 4}
  - name: uav4
    subcarrier_hz: 11e6
    mount: {position: [-0.08, 0.03, -0.15], rpy_deg: [180, 0, 90]}
    flight: {centre: [0, 0, 21.7], size: [10, 14, 2], skip_s: 13.35}
  # One circles, and one hovers just above its path.
  - name: uav5
    subcarrier_hz: 12e6
    flight: {trajectory: ground_loop, centre: [0, 0, 14], size: [16, 16, 0], speed: 4}
  - name: uav6
    subcarrier_hz: 13e6
    flight: {trajectory: hover, centre: [0, 8, 14.7], hover_rpy_deg: [0, 0, 40]}
  # They climb and dive between 8 and 18 m: one is near the transmitter while the other is far.
  - name: uav7
    subcarrier_hz: 14e6
    flight: {centre: [0, -3, 12.65], size: [8, 6, 9], speed: 4, skip_s: 3}
  - name: uav8
    subcarrier_hz: 15e6
    flight: {centre: [0, -3, 13.35], size: [8, 6, 9], speed: 4, skip_s: 9.7}
