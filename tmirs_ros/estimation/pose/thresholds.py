"""Every threshold between paths and a fix, with its unit and its reason."""

import math

# Starts
READING_SLACK = 0.15  # direction cosines that a weak link's noise may push a reading out of range
POSITION_ITERATIONS = 4  # Gauss-Newton steps; crossed rays start close
MAX_POSITION_COST = 150.0  # chi-square of eight directions; generous, as the fit judges afterwards
MAX_POSITIONS = 8  # starts for one pair of links: one for each octant

# Fit
MAX_FIT_ITERATIONS = 12  # a start that needs more is on no branch of its own
MAX_TURN = 0.5  # radians a step; the linear model is no good beyond
SETTLED_GAIN = 0.01  # chi-square that a step gains, below which the fit has ended
LINEAR_TURN, LINEAR_GAIN = 0.01, 100.0  # radians and chi-square of a step that leaves nothing to gain
POSITION_DAMPING, TURN_DAMPING = 1e-6, 1e-4  # 1/m^2, 1/rad^2: a singular geometry is solvable, and unsure
FACING_MARGIN = 0.05  # cosine by which an array may seem to face away, for the pose's own error

# Consensus
MAX_PAIRS = 100  # of paths that propose a pose, strongest first; bounds the time
SAME_POSE = 9.0  # squared Mahalanobis distance within which two solutions are one
RIVAL_COST = 14.0  # chi-square by which a rival must fit worse: a likelihood ratio of 1000
RIVAL_POWER = 0.5  # share of the strongest solution's power; an echo's ghost is weaker

# Verdict
MAX_ORIENTATION_RMS = math.radians(15.0)  # beyond it the errors are not Gaussian, nor the bound true
REGION_SIGMAS = 4.0  # deviations by which a pose may lie outside the region
MAIN_LOBE_SNR = 1000.0  # linear; below it, a few steered beams cannot tell a path from an echo in a sidelobe
PRIOR_POSITION_M, PRIOR_TURN = 5.0, 0.5  # metres, radians: how roughly a prior is taken
PRIOR_MARGIN = 1.0  # in those units, by which a rival must be further from the prior
FEWEST_AGAINST_DISSENT = 3  # links that must agree when another does not; two agree by chance too easily

# Element errors, as the variance of an element's relative gain: 0.001 is 1.8 degrees or 0.27 dB
PHASE_SHARE = 0.75  # of an undeclared variance that is taken for phase, which alone tilts a beam
ELEMENT_SIGMAS = 4.0  # by which a misfit must exceed what is explained; a false alarm costs accuracy
ELEMENT_FLOOR = 2e-4  # deviation of the misfit that an ideal array leaves as the vehicle jerks
NOISE_DOUBT, MODEL_DOUBT = 0.04, 0.3  # shares to which the misfit from noise, and any other, is known
ELEMENT_SPREAD = 0.5  # variance of one array's level about that of all arrays, relative to its square
CHANCE_MISFIT = 1.5  # times the expected misfit, beyond which a sweep weighs less: one echo proves little
ADVICE_SIGMAS = 2.5  # by which the stations must share in a misfit that has shown, for it to be the arrays'
ADVISE_CALIBRATION = 1e-3  # undeclared variance from which a calibration is worth a flight
PLANE_ENOUGH = 0.007  # RMS radians of curvature over an array, below which it is left out: 8 m for `uav`

# Survey faults
SURVEY_LEVER_M = 6.0  # metres of position error taken to go with a radian of aim error: 10 cm a degree
LEAST_AIM_STD, MOST_AIM_STD = math.radians(0.005), math.radians(20.0)  # the sizes of fault that are tried
ANGLE_FLOOR = 5e-5  # cycles per element that no model holds; a disagreement below it is no fault
SURVEY_EVIDENCE = 12.0  # twice the log-likelihood ratio for a fault: 400 to 1
ONE_STATION_EVIDENCE = 4.0  # the same, by which one station must explain it better than all together
MAX_SWAPS = 28  # pairs of receivers that are tried in each other's place: all of eight
