# The installation: all that the estimator needs to know besides the sweeps. Latched.

std_msgs/Header header  # frame_id: the world frame, z up

float64 carrier_frequency  # [Hz]
Station transmitter
Station[] receivers  # 2 to 16, each with a name of its own

PlanarArray tx_array
PlanarArray rx_array
PlanarArray irs_array
bool one_sided  # arrays and surface work on their front side only

geometry_msgs/Point region_min  # corners of the box that holds the surface [m]
geometry_msgs/Point region_max
geometry_msgs/Pose mount        # irs_link in base_link

BeamPlan search_plan      # what the radio sweeps when it has no other plan; its id is 0
uint8 station_phase_bits  # resolution of the stations' phase shifters; 0: continuous
uint8 irs_phase_bits      # resolution of the surface's phase shifters; 0: continuous
