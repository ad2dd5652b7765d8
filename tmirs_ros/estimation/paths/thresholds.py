"""Every tuning value of the search for paths, with its unit and its reason.

Significance tests have none: they follow from the false-alarm rate in `estimation/chance.py`. An *SNR* is a
linear sweep SNR, which is also a log-likelihood. A *match* is the correlation, from 0 to 1, of a unit factor
with an array's response. A *share* is of a path's energy.
"""

# What a sweep is large enough for
SHORT_SWEEP = 4096  # samples a link; fewer cannot rule out static clutter, nor gain from single precision
FEW_CODEWORDS = 8  # of a device; with fewer, the fit absorbs nearly all the residual that would show a fault
MIN_BEAMS_FOR_DRIFT = 16  # codewords; under fewer, a real surface's faults pass for a turn or a swell

# Clutter and uneven noise
MAX_CLUTTER_SHARE = 0.45  # of the surface's codewords that cancellation may take; the rest must show a path
UNEVEN_NOISE = 0.1  # relative variance of the pairs' noise, below which weights would gain under 0.4 dB
HARMFUL_WEIGHTS = 3.0  # largest over smallest, from which uneven noise has cost several dB

# The grids of the searches
POINTS_PER_BEAMWIDTH = 2.5  # enough for a parabola through the peak to start the fit
MIN_GAIN = 0.1  # of the codebook's best; few narrow beams match almost anything in their sidelobes
STEERED_REACH = 0.3  # cycles an element from where a steered plan was aimed, which is past its main lobes
MAX_SPEED = 12.0  # m/s along the line of sight, for a weak link
MAX_ACCELERATION = 25.0  # m/s^2 along the line of sight: a racing drone's
GRID_PHASE = 1.8  # radians at a signal's ends between neighbouring Doppler shifts or rates; about 1 dB lost
MAX_GRID_STEPS = 32  # of either, each way, which bounds the time that a long sweep takes
MAX_WORK = 3e9  # multiply-adds for one stage of one link's search; 36 codewords take a thirtieth

# Starts
STRONG_SLICES = 4  # of the surface's codewords that a rough fit trusts; they hold a third of the energy
GOOD_MATCH = 0.72  # at which no other Doppler shift or rate could do much better
SLIGHT_RAMP = 0.085  # cycles a codeword, tried first: a fast link's at the TX, or what that leaves open
CHANCE_MATCH = 0.55  # that noise reaches somewhere in a dictionary
STILL_CANDIDATES = 400  # pairs of directions of a weak link; at the threshold the true one is among so many
MOVING_CANDIDATES = 12  # fewer, as each costs a search of the Doppler shift
NEAR_STEPS = 5  # of the grid around a guess: a weak link's Doppler rates, or an expected link's shifts
REGION_POINTS = 60_000  # drawn to learn which directions meet; several fall in each pair of cells

# The fit
MAX_ITERATIONS = 8  # of a fit, or of a remedy; a start on the main lobe needs two or three
MAX_STEP = 0.5  # share that one step may change; the linear model is no good beyond
SETTLED = 0.1  # variances of error left after the last step, which costs no accuracy
UNSETTLED = 0.05  # share; a last step beyond it has found no peak
LINEAR_DRIFT_PHASE = 0.15  # radians at the surface's edge, up to which its drift stays linear
MAX_SWELL = 0.2  # of the gain, from the sweep's middle to its end; more is a blockage's edge

# Detection and errors
DETECTION_SNR = 27.0  # that the best of all hypotheses does not reach in noise
MOVING_DETECTION_SNR = 40.0  # the same with the hypotheses that motion adds
MAX_MISFIT = 0.7  # share, where there is no noise, of a factor that is an array's response at all
CHANCE_MISFIT = 1.5  # times the expected residual, which chance seldom passes
SCATTER_SIGNIFICANCE = 2.0  # standard deviations of the noise in all hops' misfit; to miss fading costs more
