"""The false-alarm rate of estimation's significance tests, and the limits that follow from it."""

from __future__ import annotations

import math
from statistics import NormalDist

FALSE_ALARM = 3e-5  # of one test on sound data: once in nine minutes at 60 sweeps a second
LEVEL_DOUBT = 1.3  # factor to which a variance is known, since the error levels are themselves measured

SIGMAS = NormalDist().inv_cdf(1.0 - FALSE_ALARM)  # the one-sided normal quantile, about 4


def chance_limit(freedom: int) -> float:
    """The chi-square that a sound fit passes at the false-alarm rate, with room for `LEVEL_DOUBT`."""
    spread = 2.0 / (9.0 * freedom)
    cube_root = 1.0 - spread + SIGMAS * math.sqrt(spread)  # Wilson-Hilferty
    return LEVEL_DOUBT * freedom * cube_root**3


def chance_level(looks: int) -> float:
    """The log-likelihood ratio that the best of so many complex amplitudes passes at the false-alarm rate."""
    return math.log(looks / FALSE_ALARM)
