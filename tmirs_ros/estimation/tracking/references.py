"""What the tracker learns of the stations' frequency references: how they wander, and how they drift.

Both start at zero, and rise only once the Doppler shifts speak against that. A link hears the
transmitter's reference less its receiver's, so all links share half of either disturbance.
"""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.correction import SHIFTS, Correction

# Of a phase that walks by 1 rad^2 a second: the variance of a line's slope through one second of it, in
# Hz^2, and the mean square that a parabola leaves.
_SLOPE_VARIANCE = 1.2 / (2.0 * math.pi) ** 2
_MISFIT = 3.0 / 70.0


class Wander:
    """The random walk of each station's phase, `level` rad^2/s, by Fisher's scoring on the Doppler shifts."""

    def __init__(self) -> None:
        self.level = self._score = self._information = 0.0

    def doppler_variance(self, duration_s: float) -> float:
        """From one station, in a sweep of that duration."""
        return self.level * _SLOPE_VARIANCE / duration_s if duration_s else 0.0

    @property
    def misfit_rate(self) -> float:
        """What a link's two stations leave in the surface's factor, for each second of a sweep."""
        return 2.0 * _MISFIT * self.level

    def learn(self, correction: Correction, duration_s: float) -> None:
        if not (duration_s and len(correction.members) > 1):
            return
        weights, pull = correction.weights[SHIFTS, SHIFTS], correction.pull[SHIFTS]
        shaped, unit = weights + weights.sum(0), _SLOPE_VARIANCE / duration_s
        information = unit**2 * float(np.vdot(shaped, shaped.T)) / 2.0
        score = unit * float(pull @ pull + pull.sum() ** 2 - shaped.trace()) / 2.0
        score = min(score, thresholds.WANDER_OUTLIER * math.sqrt(information))
        self._score = thresholds.WANDER_KEPT * self._score + score
        self._information = thresholds.WANDER_KEPT * self._information + information
        if self.level == 0.0 and self._score < 0.0:
            self._score = self._information = 0.0
        inert = self._information + thresholds.WANDER_INERTIA * information
        if self._score**2 > thresholds.WANDER_SIGMAS**2 * inert:
            self.level = max(self.level + self._score / self._information, 0.0)
            self._score = self._information = 0.0


class Drift:
    """The squared density `level` of the noise that drives the rate of each station's frequency.

    A sound filter's corrections to the offsets have no trend. Where they have one, the level rises. It
    falls again as far as the estimated rates then hold still, so that a false alarm is soon over.
    """

    def __init__(self, receivers: int) -> None:
        self.level = self._watched_s = self._calm_s = 0.0
        self._trend = np.zeros(receivers + 1)
        self._rate_change = np.zeros(receivers)

    def learn(self, correction: Correction, step_s: float) -> bool:
        """Returns whether the level has risen."""
        kept = math.exp(-step_s / thresholds.DRIFT_TREND_S)
        self._trend = kept * self._trend + math.sqrt(1.0 - kept * kept) * correction.offset_steps
        self._calm_s += step_s
        if max(map(abs, self._trend.tolist())) < self._chance_limit():
            if self.level:
                self._calm(correction, step_s)
            return False
        grown = max(thresholds.DRIFT_GROWTH * self.level, thresholds.FIRST_DRIFT**2)
        self.level = min(grown, thresholds.MOST_DRIFT**2)
        self._trend[:] = self._rate_change[:] = self._watched_s = self._calm_s = 0.0
        return True

    def _chance_limit(self) -> float:
        """It rises so that a false alarm gets rarer with each look, however many stations there are."""
        looks = len(self._trend) * self._calm_s / thresholds.DRIFT_TREND_S
        return math.sqrt(
            thresholds.DRIFT_SIGMAS**2 + 2.0 * math.log(max(looks / thresholds.DRIFT_LOOKS, 1.0))
        )

    def _calm(self, correction: Correction, step_s: float) -> None:
        self._rate_change += correction.step[correction.belief.layout.drifts]
        self._watched_s += step_s
        if self._watched_s >= max(thresholds.DRIFT_WATCH_S, thresholds.DRIFT_WATCH_SHARE * self._calm_s):
            shown = float((self._rate_change**2).mean()) / (2.0 * self._watched_s)  # a link has two stations
            self.level = min(self.level, max(shown, self.level / thresholds.DRIFT_GROWTH))
            self._rate_change[:] = self._watched_s = 0.0
