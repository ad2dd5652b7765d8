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
CHANCE_SIGMAS = 4.0  # of a chi-square, which a sound fit hardly ever passes
CHANCE_ROOM = 1.3  # times that, since the error levels are themselves measured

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
