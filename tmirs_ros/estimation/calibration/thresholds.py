"""Every value that tunes a calibration. Its significance tests follow from `estimation/chance.py`."""

import math

from tmirs_ros.model.calibration import ElementErrors

# What is assumed where the scene is silent.
ASSUMED_POSITION_STD_M = 0.05
ASSUMED_AIM_STD_RAD = math.radians(1.0)
ASSUMED_ELEMENTS = ElementErrors(20.0, 2.0)  # at least; the first fit then measures them
FREE_POSITION_STD_M = 0.3  # of what is as good as free, such as the mount beside a reference
FREE_TURN_STD_RAD = math.radians(10.0)

# The fit.
SMALLEST_RESIDUAL = 1e-5  # share of a factor's energy that the first-order model of motion leaves
AT_ONCE = 32  # frames or views, which bounds the memory
MAX_ELEMENTS = 4096  # in all arrays; their normal matrix takes half a gigabyte

# Errors that depend on direction.
PATTERN_LENGTH = 0.15  # in direction cosines: their correlation is exp(-d^2 / (2 length^2))
FADING_FORGOTTEN_S = 0.15
MAX_PAIRS = 400  # of views from like directions, which bounds the time

# The self-check.
HELD_BACK = 5  # one run of so many frames in so many runs; neighbours alone would be too alike
MAX_HELD_BACK_RATIO = 2.0  # of their error to that of the fitted frames

# What a flight must offer.
MIN_FRAMES = 30  # for a median, or to stand for a flight
MIN_SPREAD = 0.03  # RMS extent of the flight in its second direction, over the range
GOOD_SPREAD = 0.15  # the same for the flight that is advised, and the least over which a site is judged
MAX_GAIN_DOUBT = 0.15  # share of the prior's variance that an array's gains may keep
MAX_DISTORTION_RAD = math.radians(0.15)  # position error over the range, after a similarity fit

# A reference trajectory.
REFERENCE_POSITION_STD_M = 0.01
REFERENCE_ATTITUDE_STD_RAD = math.radians(0.3)
REFERENCE_MAX_GAP_S = 0.5
