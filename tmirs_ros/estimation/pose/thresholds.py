"""Every tuning value between paths and a fix, with its unit and its reason.

Significance tests have none of their own: they follow from `estimation/chance.py`. A *turn* is an error of
a direction, in radians or direction cosines. *Support* is twice a log-likelihood ratio, as a chi-square is.
"""

import math

from tmirs_ros.estimation.chance import SIGMAS

# Fit
MAX_ITERATIONS = 12  # of a pose or of the variances; a start that needs more is on no branch of its own
MAX_STEP = 0.5  # radians; the linear model is no good beyond
SETTLED_GAIN = 0.01  # chi-square that is left to gain when a fit ends
DAMPING = 1e-6  # 1/m^2 and 1/rad^2: a singular geometry is solvable, and unsure
FACING_MARGIN = 0.05  # cosine by which an array may seem to face away, for the pose's own error
PLANE_ENOUGH = 0.007  # RMS radians of curvature over an array, below which it is left out: 8 m for `uav`

# Links that disagree
WIDEN_SIGMAS = 1.5  # of the chi-square, from which an excess is estimated; a false alarm costs little
LIKE_THE_OTHERS = 2.0  # degrees of freedom with which one hop or array is taken to err as the others do
MAX_TURN_IN_BEAM = 0.12  # half the beam of an 8 x 8 station; a path that is further off is another path
LOOSE_STD = MAX_TURN_IN_BEAM / SIGMAS
LIKELIER = 4.0  # support from which one reading of a disagreement is preferred to another: 7 to 1

# Consensus
MAX_PAIRS = 100  # of paths that propose a pose, or of receivers that are swapped; bounds the time
STRAY_STD = 0.24  # turn of the multipath that is most easily taken for a line of sight: a beam's width
SUPPORT_PER_DB = 4.0  # lost by a path below its link's strongest; a mirror image takes two bounces a link

# Verdict
MAX_ORIENTATION_RMS = math.radians(15.0)  # beyond it the errors are not Gaussian, nor the bound true
MAIN_LOBE_SNR = 1000.0  # linear; below it, a few steered beams cannot tell a path from one in a sidelobe
PRIOR_POSITION_M, PRIOR_TURN = 5.0, 0.5  # metres, radians by which a rival must be further from a prior

# Residuals, as shares of a path's energy; that of element errors is the variance of their relative gain
NEGLIGIBLE_SHARE = 1e-3  # 1.8 degrees or 0.27 dB; a jerk or a near station leaves as much with ideal arrays
RESIDUAL_DOUBT = 0.015  # share to which the residual that noise and diffuse scatter leave is known
MAX_DIFFUSE = 0.25  # scatter per element pair, a Rician factor of 6 dB; more is taken for a wall's reflection
