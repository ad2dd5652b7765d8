# What became of one receiver's link in one sweep.

string receiver  # its name in the site

# used: it is in the pose. unused: heard, but there is no pose. rejected: it disagrees with the
# others, as multipath does. no_signal: noise or zeros. bad_samples: not finite. missing: nothing came.
string status

bool heard                # false: the fields below are zero and mean nothing
float64 snr_db            # sweep SNR [dB]
float64[2] tx_frequency   # AoD, as spatial frequencies like those of LinkPath [cycles per element]
float64[2] rx_frequency   # AoA
float64[2] irs_frequency
float64 doppler           # [Hz]
