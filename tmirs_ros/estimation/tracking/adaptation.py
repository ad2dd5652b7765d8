"""What the tracker learns as it goes: how agile the vehicle is, and how long errors linger."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.pose.biases import varying_sources
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.belief import POSE, TWIST, Belief, Observables
from tmirs_ros.model.geometry import ANGLES
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats


class Agility:
    """The squared density of the white noise that drives one rate, matched to the filter's corrections.

    Single corrections show vibration. Their running sum shows a steady manoeuvre, which white noise
    must cover too. The larger counts; the level rises at once and falls slowly.
    """

    def __init__(self, density: float) -> None:
        self.level = density**2
        self._least, self._most = (
            (density * thresholds.LEAST_DENSITY) ** 2,
            (density * thresholds.MOST_DENSITY) ** 2,
        )
        self._trend = np.zeros(3)
        self._jitter = self.level

    def learn(self, correction: Floats, step_s: float) -> None:
        kept = math.exp(-step_s / thresholds.TREND_S)
        self._trend = kept * self._trend + correction
        self._jitter += (1.0 - kept) * (float(correction @ correction) / (3.0 * step_s) - self._jitter)
        shown = thresholds.AGILITY_MARGIN * max(
            self._jitter, float(self._trend @ self._trend) / (1.5 * thresholds.TREND_S)
        )
        calmed = self.level * math.exp(-step_s / thresholds.CALMING_S)
        self.level = min(max(shown, calmed, self._least), self._most)


class FadingMemory:
    """The fading's correlation in time, by regressing each sweep's errors on those of the last."""

    def __init__(self) -> None:
        self._correlation, self._step_s = thresholds.FADING_START
        self._evidence = thresholds.FADING_START_EVIDENCE

    def kept(self, step_s: float) -> float:
        """The correlation left after `step_s`."""
        return float(self._correlation ** (step_s / self._step_s))

    def learn(self, excess: float, evidence: float, step_s: float) -> None:
        """Take one sweep's regression: the errors were `1 + excess / evidence` times the predicted ones."""
        kept = self.kept(step_s)
        if kept < thresholds.LEAST_CORRELATION / 2.0:
            return
        weight = evidence / kept**2
        self._evidence = self._evidence * math.exp(-step_s / thresholds.FADING_AVERAGE_S) + weight
        kept += excess / kept / max(self._evidence, thresholds.FADING_START_EVIDENCE)
        self._correlation = min(max(kept, thresholds.LEAST_CORRELATION), thresholds.MOST_CORRELATION)
        self._step_s = step_s


def varying_kept(belief: Belief, now: Observables, plans: tuple[BeamPlan, BeamPlan], step_s: float) -> Floats:
    """The correlation that each varying bias keeps as its path moves, and between the two `plans`."""
    rates = (now.slopes[:, ANGLES, POSE] @ belief.state[TWIST]) * belief.layout.sides
    moved = step_s * np.sqrt((rates * rates).reshape(-1, 3, 2).sum(-1))
    kept = np.exp(moved / -thresholds.BIAS_REACH) * np.equal(
        _codebook_kinds(plans[0]), _codebook_kinds(plans[1])
    )
    by_source = np.empty(belief.layout.varying.stop - belief.layout.varying.start)
    by_source[varying_sources(len(kept))] = kept.repeat([2, 2, 3], axis=1)
    return by_source


def _codebook_kinds(plan: BeamPlan) -> list[int]:
    """For the transmitter, the receivers and the surface: the number of steered beams, or 0."""
    slices, rows, columns = plan.shape
    steered = plan.expected is not None
    return [steered * rows, steered * columns, plan.steers_surface * slices]


def mean_lateness(mean_s: float | None, newest_s: float | None) -> float | None:
    """The running mean of the codewords' lateness; reports from the receivers' own hosts show none."""
    if mean_s is None or newest_s is None:
        return newest_s
    return mean_s + thresholds.NEW_LATENESS * (newest_s - mean_s)
