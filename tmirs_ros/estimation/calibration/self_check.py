"""How well a site explains frames that had no part in fitting it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.adjustment import Adjustment
from tmirs_ros.estimation.calibration.observations import Observations
from tmirs_ros.model.types import Flags, Floats

_SETTLING_ROUNDS = 2


class Score(NamedTuple):
    """Medians (K + 2) over each array's views; NaN where there are none.

    `residual` is the share of a factor's energy that the gains leave. `direction_rad` is how far its
    direction is from the one that the frame's pose gives.
    """

    residual: Floats
    direction_rad: Floats


class SelfCheck(NamedTuple):
    """The frames held back, `before` and `after` the calibration, and beside them the `fitted` ones."""

    frames: int
    before: Score
    after: Score
    fitted: Score

    @property
    def ratio(self) -> float:
        """Of the errors in the frames held back to those in the fitted ones, in a typical array."""
        residual, direction = np.nanmedian(np.divide(self.after, self.fitted), axis=1).tolist()
        return max(math.sqrt(residual), direction)


def held_back(seen: Observations) -> Flags:
    """Short runs of frames (F) throughout the flight, the same ones at every reading."""
    return seen.numbers // thresholds.HELD_BACK % thresholds.HELD_BACK == thresholds.HELD_BACK // 2


def self_check(fit: Adjustment, uncalibrated: Adjustment) -> SelfCheck:
    held = held_back(fit.seen)
    for _ in range(_SETTLING_ROUNDS):
        uncalibrated.follow(held)
    return SelfCheck(int(held.sum()), _score(uncalibrated, held), _score(fit, held), _score(fit, ~held))


def _score(fit: Adjustment, frames: Flags) -> Score:
    medians = np.full((2, len(fit.views)), math.nan)
    for array, (views, own) in enumerate(zip(fit.views, fit.fits, strict=True)):
        links, pair = fit.seen.seen_by(array)
        chosen = frames[fit.seen.frame[links]]
        if chosen.any():
            errors = np.linalg.norm(fit.errors[links[chosen], pair], axis=1) / views.array.spacing
            medians[:, array] = np.median(own.residual[chosen]), np.median(errors)
    return Score(*medians)
