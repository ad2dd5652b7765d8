"""Every tuning value of the search for paths, with its unit and its reason.

An *SNR* is a linear sweep SNR, which is also a log-likelihood. A *match* is the correlation, from 0 to 1,
of a unit factor with an array's response. A *share* is of a path's energy.
"""

# Screening
DOUBLE_PRECISION_BELOW = 4096  # samples a link; short sweeps measure noise as a small difference of energies
SAFE_ENERGY = (1e-14, 1e14)  # a link's, outside which single precision over- or underflows
ABOVE_NOISE = 1.3  # times the energy of the strongest component that noise alone has
MAX_NOISE_SHARE = 0.7  # of a link's energy; in a very short sweep the above would pass all of it
MAX_INTERFERENCE_SHARE = 0.3  # likewise, for a component that is taken out as interference
ROUNDING_ENERGY = 1e-12  # over the largest sample's; samples that vary by less hold nothing

# Interference
MIN_BEAMS_FOR_TRENDS = 8  # of the surface's codewords; fewer cannot spare one, nor tell a path from a trend
FIXED_ECHO_SIGNIFICANCE = 6.0  # standard deviations over the quietest codeword, itself two below the mean
TREND_PEAK = 8.0  # times a spectrum's mean, from which a trend is tested; chance reaches it in 1% of links
OUTLIER_PEAK = 13.0  # times the codewords' mean residual; more than a repeated steered codeword can have
TREND_EVIDENCE = 8.0  # log-likelihood that the best of all tones does not reach by chance
TREND_EVIDENCE_PER_TERM = 3.0  # and for each polynomial, three times what chance gives
MAX_TREND_SHARE = 0.45  # of the codewords that trends may take; the rest must still show a path
MAX_TRENDS = 3  # rounds: a strong trend hides a weaker one, or its own finer terms
LATENESS_PEAK = 1.5  # times the log of the beams looked at; chance passes it in a few sweeps of a hundred
LATENESS_EVIDENCE = 8.0  # log-likelihood; chance reaches it in about one sweep of a thousand
SLIGHTEST_LATENESS = 1e-4  # samples that a track still follows; less is lost in the noise up to 70 dB
FORESEEN_LATENESS = 0.1  # samples; a fit that ignored more would cost further steps and realignments
MAX_REALIGNMENTS = 4  # each uses the last fit's course of the surface, and leaves a tenth of its error
REALIGNED_ENOUGH = 5.0  # standard deviations by which that course moved, so that half of one is left
UNEVEN_NOISE = 0.1  # relative variance of the pairs' noise, below which weights would gain under 0.4 dB
CHANCE_UNEVENNESS = 4.0  # over the codewords that measure it: four times that of even noise
QUIETEST_PAIR = 1e-6  # of the mean noise, so that a dead beam gets no infinite weight
HARMFUL_WEIGHTS = 3.0  # largest over smallest, from which uneven noise has cost several dB
MOSTLY_NOISE = 1.5  # times the white noise's energy; a larger residual is fading or an echo

# Dictionaries
POINTS_PER_BEAMWIDTH = 2.5  # enough for a parabola through the peak to start the fit
MIN_GAIN = 0.1  # of the codebook's best; few narrow beams match almost anything in their sidelobes
STEERED_REACH = 0.3  # cycles an element from where a steered plan was aimed, which is past its main lobes

# Starts from the factors
STRONG_SLICES = 4  # of the surface's codewords that a rough fit trusts; they hold a third of the energy
MAX_ACCELERATION = 25.0  # m/s^2 along the line of sight: a racing drone's
RATE_STEP_PHASE = 1.6  # radians at the sweep's ends between neighbouring Doppler rates; the fit does the rest
MAX_RATE_STEPS = 32  # either way, which bounds the time that a long sweep takes
MAX_RAMP_WORK = 2e9  # multiply-adds for one link's Doppler shifts and rates; 36 codewords take a thirtieth
GOOD_MATCH = 0.75  # at which no other Doppler rate could do much better
STILL_MATCH = 0.78  # of a factor that has next to no ramp
CHANCE_MATCH = 0.55  # that noise reaches somewhere in a dictionary
TONE_MATCH = 0.85  # with a plain ramp, which random codewords never give
MIN_BEAMS_FOR_TONE = 16  # codewords; fewer can look like a ramp by chance
ALIAS_STEP = 0.7  # cycles over one of the surface's codewords, so that neighbouring guesses overlap

# Starts for weak links
MAX_SPEED = 12.0  # m/s along the line of sight; the search's time grows with it
STILL_CANDIDATES = 400  # pairs of directions; at the threshold the true one is among so many
MOVING_CANDIDATES = 24  # fewer, as each costs a search of the Doppler shift
MOVING_RATES = 5  # the smallest Doppler rates, which cover 3 m/s^2
DOPPLER_STEP = 0.6  # cycles over one of the surface's codewords, which loses about 1 dB between steps
MAX_DOPPLER_STEPS = 16  # either way, which bounds the time that a long sweep takes
MAX_PAIR_WORK = 2e10  # multiply-adds to rank one link's pairs of directions; a few seconds
REGION_POINTS = 60_000  # drawn to learn which directions meet; several fall in each pair of cells
CLEARLY_STRONGER = 15.0  # SNR by which one reading of a link beats another beyond chance

# The fit
MAX_ITERATIONS = 8  # a start on the main lobe needs two or three
MAX_STEP = 0.5  # share that one step may change; the linear model is no good beyond
SETTLED = 0.1  # variances of error left after the last step, which costs no accuracy
UNSETTLED = 0.05  # share; a last step beyond it has found no peak
HOPELESS_SNR = 4.0  # below it further steps only fit noise
LINEAR_DRIFT_PHASE = 0.15  # radians at the surface's edge, up to which its drift stays linear
MIN_BEAMS_FOR_DRIFT = 16  # codewords; under fewer, a real surface's faults pass for a turn or a swell
MAX_SWELL = 0.2  # of the gain, from the sweep's middle to its end; more is a blockage's edge
CHANCE_SWELL = 13.5  # its square times the SNR, at three standard deviations

# Acceptance
DETECTION_SNR = 27.0  # that the best of all hypotheses does not reach in noise
MOVING_DETECTION_SNR = 40.0  # the same with the hypotheses that motion adds
MAX_MISFIT = 0.7  # share, where there is no noise, of a factor that is an array's response at all
CHANCE_MISFIT = 1.5  # times the expected misfit, which chance seldom passes

# Echoes
ECHO_SIGNIFICANCE = 5.0  # standard deviations of the noise in a hop's misfit, as a search is dear
RESOLVED_BEAMWIDTHS = 0.4  # closer paths are one path's misfit

# Errors
MIN_BEAMS_FOR_MISFIT = 8  # codewords; with fewer, a fit absorbs nearly all of a factor's faults
SCATTER_SIGNIFICANCE = 2.0  # standard deviations of the noise in all hops' misfit; to miss fading costs more
