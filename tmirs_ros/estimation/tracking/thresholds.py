"""Every tuning value of the tracker, with its unit and its reason.

Significance tests follow from `estimation/chance.py`. A *beamwidth* is one over the number of elements along
an axis, in cycles per element.
"""

import math

# States
MAX_ATTITUDE_SPREAD = math.radians(20.0)  # RMS; beyond it the filter's linear model is no good
MAX_COAST_SPREAD = (0.3, math.radians(4.0))  # RMS metres and radians, of a pose that no link supports
MAX_GAP_S = 2.0  # between two sweeps; no prediction lasts longer
BLIND_SEARCH_EVERY = 4  # failed searches, on one receiver in turn; it takes longer than a sweep

# What a new track allows for
START_WIDENING = 100.0  # times the fix's covariance: its own sweep corrects the start, and counts once
START_SPEED = 10.0  # m/s along each axis: a racing drone's
START_OFFSET_HZ = 10_000.0  # of a link's CFO: as much as the search can find
START_DRIFT = 10.0  # Hz/s of each oscillator: a drift drags the position before it shows
START_WANDER = 0.3  # rad^2/s of each oscillator's phase: 7 degrees in 50 ms, as when disciplined by GNSS
COHERENCE_S = 0.07  # of the fading, and of the errors that multipath causes
OFFSET_WALK = 2.0  # Hz per sqrt(s) of a link's CFO, which even steady oscillators are allowed

# Learning
MEMORY_S = 0.6  # for which evidence counts, so that a fault is forgotten within a second
TREND_S = 0.2  # over which corrections are summed, and scatter and timing offset are averaged
BIAS_S = 30.0  # biases enter to first order only, so what is learnt of them must fade
RANGE = 15.0  # factor by which a deviation may be learnt to differ from its start: from a hover to a race
LEAST_SHARE = 3e-4  # of an angle's variance that each source of error keeps, so that it can grow in time
RIVAL_SHARE = 0.02  # the same, of what other sources have learnt of its states, so that it can take over
BIAS_HANDICAP = 4.0  # states' worth of evidence, against 1 for other errors: a bias is only one draw

# Paths
GATE = 0.5  # beamwidths from the prediction, beyond which a path is another path, or a bias another bias
SAME_BEAM = 0.3  # beamwidths that a path may move before its errors take another shape
LINEAR_ANGLE = 0.01  # radians of correction, beyond which the links are linearised anew
BROKEN_SURFACE = 0.05  # of a path's energy left in the surface's factor: 13 degrees, or 5% of dead elements
MOST_RESIDUAL = 0.25  # the same, from which the stations' angles may be those of whatever left it
CLIPPED_SHARE = 0.05  # of a link's I and Q values at their peak, which noise alone never gives

# Beams
TRIANGLE_RADIUS = 0.4  # beamwidths from the prediction to each of three beams, where their slopes are steep
MAX_GRID_SIDE = 4  # beams; a larger grid gains little over the search sweep
BEAM_SIGMAS = 3.0  # deviations of the prediction that the beams cover
