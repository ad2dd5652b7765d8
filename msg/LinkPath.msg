# One propagation path from the transmitter over the surface to a receiver.
# A spatial frequency is the phase step between elements along an array's two axes, modulo one.

float64[2] tx_frequency   # angle of departure (AoD) [cycles per element]
float64[2] rx_frequency   # angle of arrival (AoA) [cycles per element]
float64[2] irs_frequency  # of both hops together [cycles per element]
float64 doppler           # with the receiver's carrier frequency offset (CFO) [Hz]
float64 doppler_rate      # [Hz/s]
float64[2] irs_drift      # of irs_frequency [cycles per element and second]
float64 snr               # the path's energy over the sweep, divided by one sample's noise power

# The residual energy of the fit, over the path's: in the factors of the transmitter, the receiver
# and the surface, then over the transmitter's hop and the receiver's hop.
float64[] misfit
