"""Means, shares and ratios with their 95% confidence intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from tmirs_ros.model.types import Floats

_TAIL = 0.025


@dataclass(frozen=True)
class Estimate:
    """A `value` from `count` trials, between `low` and `high`. With no trials it is NaN."""

    value: float
    low: float
    high: float
    count: int = 0

    @classmethod
    def exact(cls, value: float) -> Estimate:
        return cls(value, value, value)

    def __truediv__(self, other: Estimate) -> Estimate:
        """For positive means of separate trials; of the same trials the interval is too wide, if anything."""
        value = self.value / other.value
        spread = math.exp(math.hypot(math.log(self.high / self.value), math.log(other.high / other.value)))
        return Estimate(value, value / spread, value * spread)


def mean_estimate(values: Floats) -> Estimate:
    """The mean of the positive `values` that are not NaN, with Student's interval for its logarithm."""
    values = values[~np.isnan(values)]
    count = len(values)
    if count == 0:
        return Estimate(math.nan, math.nan, math.nan)
    mean = float(values.mean())
    if count == 1:
        return Estimate(mean, 0.0, math.inf, count)
    spread = math.exp(stdtrit(count - 1, 1.0 - _TAIL) * values.std(ddof=1) / (mean * math.sqrt(count)))
    return Estimate(mean, mean / spread, mean * spread, count)


def share_estimate(flags: Floats) -> Estimate:
    """The share of `flags` that are set, with the Clopper-Pearson interval."""
    hits, count = int(flags.sum()), len(flags)
    low = betaincinv(hits, count - hits + 1, _TAIL) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, 1.0 - _TAIL) if hits < count else 1.0
    return Estimate(hits / count, float(low), float(high), count)
