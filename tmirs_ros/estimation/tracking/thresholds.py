"""Every threshold and tuning value of the tracker, with its unit and its reason."""

import math

# States
MAX_ATTITUDE_SPREAD = math.radians(20.0)  # RMS; beyond it the filter's linear model is no good
MAX_PREDICTED_SPREAD = math.radians(60.0)  # RMS, of an attitude that a sweep can still pull back
MAX_COAST_SPREAD = (0.3, math.radians(4.0))  # RMS metres and radians, of a pose that no link supports
MAX_GAP_S = 2.0  # between two sweeps; no prediction lasts longer
BLIND_SEARCH_EVERY = 4  # failed searches, on one receiver in turn; it takes longer than a sweep

# The start of a track
START_WIDENING = 100.0  # times the fix's covariance: its own sweep corrects the start, and counts once
START_SPEED, START_TURN_RATE, START_ACCELERATION = 10.0, 2.0, 10.0  # m/s, rad/s, m/s^2: an agile drone's
MAX_START_SPEED = 15.0  # m/s; faster is more likely the receivers' frequency offsets
START_DOPPLER_STD_HZ = 200.0  # of a shift that holds an unknown small offset

# Frequency offsets
OFFSET_STD_HZ = 3000.0  # of a receiver's frequency offset: 0.1 ppm of the carrier
START_DRIFT = 10.0  # Hz/s of each station, until learnt: a drift drags the position before it shows
OFFSET_WANDER = 2.0  # Hz per sqrt(s), that even a steady reference is allowed

# Correction
MANOEUVRES = (30.0, 1000.0)  # times the process noise, tried before a link is blamed
LINEAR_ANGLE = 0.01  # radians of correction, beyond which the links are linearised anew
MAX_CORRECTION_ITERATIONS = 5  # a correction that needs more has left the prediction's branch

# Agility
TREND_S = 0.5  # the horizon over which predictions are to stay honest
CALMING_S = 1.5  # for the process noise to fall to 1/e: manoeuvres come in bursts
LEAST_DENSITY, MOST_DENSITY = 1 / 15, 10.0  # times the scene's: a hover, and a racing drone
AGILITY_MARGIN = 1.5  # times the variance that the corrections show, which lags a manoeuvre

# Fading
FADING_AVERAGE_S = 2.0  # over which its correlation is learnt: many coherence times
FADING_START = (0.8, 0.02)  # a correlation, over so many seconds, until one is learnt
FADING_START_EVIDENCE = 10.0  # chi-square that this guess counts for
LEAST_CORRELATION, MOST_CORRELATION = 0.02, 0.99  # from sweep to sweep; at the ends nothing can be learnt
CURVATURE_MARGIN = 2.0  # times its variance, since the filter averages it as it does the fading
SAME_BEAM = 0.15  # beamwidths that a path may move before its errors take another shape
NEW_LATENESS = 0.2  # the weight of one sweep's lateness in its mean, which has to follow a clock that slips
NEW_SCATTER = 0.15  # the weight of one sweep's scatter levels, which few beams measure poorly, in their mean

# Trust in a link
FAINT = 1 / 30  # of a link's last SNR: the level of a steered beam's sidelobes
SHARP_FOR_S = 0.06  # after two links last fixed the pose, in which the prediction tells lobes apart
TURNED_AWAY = 0.05  # cosine beyond which an array that faces away is not searched, which saves the time
SIGHTINGS_TO_TRUST = 4  # sweeps in a row that agree on a frequency offset, as peaks in noise do not

# Beams, in beamwidths: one over the number of elements along an axis, in cycles per element
TRIANGLE_RADIUS = 0.4  # of three beams from the prediction, where their slopes are steep
TRIANGLE_REACH = 0.35  # of the errors that still fall between them
GRID_STEP = 0.7  # between the beams of a grid, so that neighbours overlap
MAX_GRID_SIDE = 4  # beams; a larger grid gains little over the search sweep
BEAM_SIGMAS = 3.0  # deviations of the prediction that the beams cover

# Biases
STEADY_MEMORY_S = 60.0  # biases enter to first order only, so what is learnt of them must fade
BIAS_REACH = 0.5  # beamwidths that a path moves until its varying bias has kept a correlation of 1/e
REVIEW_SHARE = 0.5  # of the track's age until the site's next review: early errors must show early
LONGEST_REVIEW_S = 0.5  # between reviews, which cost a third of a step
NEAR = 0.5  # beamwidths from the prediction within which a path tells of the site, and is no echo
EVIDENCE_KEPT = 0.95  # of a device's past misfits, at each review that sees the device
REVIEWS = 7  # whose median judges the survey, so that a glitch does not
FAULT_MARGIN = 1.5  # times a survey fault's likeliest size, which few numbers measure
FAULT_HELD_S = 3.0  # after it last showed; to forget a fault is riskier than to fear one
RISE, FALL = 1.25, 0.5  # factors of a bias's deviation at which the filter takes the new one
REOPENED_STD = (0.3, math.radians(3.0), 0.05, 10.0)  # m, rad, m/s, Hz: what a wrong model may have misled
LASTING_S = 0.7  # that a link is rejected, or the surface alone misfits, before a hint says so

# References
WANDER_KEPT = 0.99  # of the evidence on wander, from sweep to sweep
WANDER_SIGMAS = 3.5  # by which that evidence must speak against the level in use
WANDER_OUTLIER = 8.0  # deviations that one sweep can add to it, so that a jump is not taken for wander
WANDER_INERTIA = 10.0  # sweeps that are taken to have agreed with the level in use
DRIFT_TREND_S = 0.3  # over which the offsets' corrections are summed
DRIFT_SIGMAS = 4.5  # by which they must lean one way; a false alarm costs accuracy for seconds
DRIFT_LOOKS = 50.0  # at one trend, up to which that holds: 3 s of four receivers
FIRST_DRIFT, MOST_DRIFT = 50.0, 3000.0  # Hz/s per sqrt(s): a disciplined reference, and a free crystal
DRIFT_GROWTH = 6.0  # of the squared density, each time the corrections lean again; it falls no faster
DRIFT_KICK_S = 4.0  # of that noise that enter at once, for the drift that has gone unseen
DRIFT_WATCH_S = 2.0  # over which the rates' change bounds that noise; long beside the filter's lag
DRIFT_WATCH_SHARE = 1.0 / 3.0  # of the calm so far, if longer: at a low level the filter settles slowly
