"""Every value that tunes a calibration."""

import math

from tmirs_ros.model.calibration import ElementErrors

# What is assumed where the scene is silent.
ASSUMED_POSITION_STD_M = 0.05
ASSUMED_AIM_STD_RAD = math.radians(1.0)
ASSUMED_ELEMENTS = ElementErrors(20.0, 2.0)  # at least; the first fit then measures them
SMALLEST_GAIN_STD = 0.005

# The first poses only have to start the fit, so they allow for a survey that is worse than it says.
START_WIDENING = 2.0

MAX_ITERATIONS = 20
SETTLED = 0.01  # a step's squared length in deviations, for each unknown
OUTLIER_COST = 30.0  # the chi-square of a link's six angles at which it has half its weight
SMALLEST_MISFIT = 1e-5  # of a factor's energy: what the first-order model of motion leaves
FRAMES_AT_ONCE = 32
MAX_ELEMENTS = 4096  # in all arrays; their normal matrix takes half a gigabyte

# Errors that depend on direction.
PATTERN_LENGTH = 0.15  # in direction cosines: their correlation is exp(-d^2 / (2 length^2))
FADING_FORGOTTEN_S = 0.15
MAX_PAIRS = 400

# The self-check holds back one run of frames in five. Neighbours alone would be too alike.
HELD_BACK_RUN = 5
HELD_BACK_EVERY = 5
MAX_HELD_BACK_RATIO = 2.0  # of their error to that of the fitted frames

# What a flight must offer.
MIN_FRAMES = 30
MIN_STATION_BEAMS = 6
MIN_SURFACE_BEAMS = 12
MIN_SPREAD = 0.03  # RMS extent of the flight in its second direction, over the range
MAX_GAIN_DOUBT = 0.15  # share of the prior's variance that an array's gains may keep
PROBE_SPREAD = 0.15  # the site is judged over at least this RMS extent, over the range
MAX_DISTORTION_RAD = math.radians(0.15)  # position error over the range, after a similarity fit
PROBES = 48
SURPRISING_MOVE = 4.5  # deviations of the survey

# A reference trajectory.
REFERENCE_POSITION_STD_M = 0.01
REFERENCE_ATTITUDE_STD_RAD = math.radians(0.3)
REFERENCE_MAX_GAP_S = 0.5
REFERENCE_CLOCK_STD_S = 0.1
REFERENCE_CLOCK_GAIN = 25.0  # the chi-square that an offset of the clock must take away to be believed
REFERENCE_MAX_MISFIT = 5.0  # times the errors that the poses and the reference should have
MOUNT_POSITION_STD_M = 0.3
MOUNT_ATTITUDE_STD_RAD = math.radians(10.0)
