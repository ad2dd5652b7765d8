"""Element errors that nobody declared, read from what the fits leave in each device's factor.

Noise and scatter leave a misfit too. The noise shows outside the beams and the scatter across each
hop, so both shares are known, and the rest belongs to the device.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paths.link_errors import ErrorModel
from tmirs_ros.estimation.paths.thresholds import MIN_BEAMS_FOR_MISFIT
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.biases import STATIONS, SURFACE, factor_devices
from tmirs_ros.estimation.results import IN_FACTORS, Paths
from tmirs_ros.model.types import Flags, Floats, Integers

CALIBRATION_HINT = "the arrays' elements have errors that the site does not hold: run tmirs calibrate"

_POOLING_STEPS = 4


class ElementEvidence:
    """Weighted means, for each of the K + 2 devices, of the variance that its misfits show."""

    def __init__(self, receivers: int) -> None:
        self._receivers = receivers
        self._sums = np.zeros((4, receivers + 2))  # of the weight; times variance, doubt and duration

    def add(
        self, model: ErrorModel, paths: Paths, which: Integers | Flags, duration_s: float, kept: float = 1.0
    ) -> None:
        """Take those of `model`'s `paths`. A device that they show keeps a share `kept` of its past."""
        noise, scatter, unit, freedom = model.factor_misfit(paths)
        misfit, unit = paths.misfit[:, IN_FACTORS], np.maximum(unit, 1e-9)
        level = np.maximum(misfit / thresholds.CHANCE_MISFIT, noise + np.abs(scatter)) + 1e-9
        weights = (freedom + 2.0 >= MIN_BEAMS_FOR_MISFIT) * freedom * (unit / level) ** 2
        doubt = thresholds.NOISE_DOUBT * noise + thresholds.MODEL_DOUBT * np.abs(scatter)
        terms = np.array([unit, misfit - noise - scatter, doubt, unit * duration_s]) * (weights / unit)
        owners = factor_devices(self._receivers)[paths.receiver[which]].reshape(-1, 1)
        new = terms[:, which].reshape(len(terms), -1) @ (owners == np.arange(self._receivers + 2))
        self._sums = np.where(new[0] > 0.0, kept, 1.0) * self._sums + new

    def undeclared(self, declared: Floats, surface_misfit_rate: float = 0.0) -> Floats:
        """Each device's variance (K + 2) beyond the `declared` one; zeros unless some device shows it.

        Wandering references leave `surface_misfit_rate` in the surface's factor, for each second of a sweep.
        """
        weight, variance, doubt, duration = self._sums
        explained = declared * weight
        explained[SURFACE] += surface_misfit_rate * duration[SURFACE]
        groups = _groups(len(weight))
        weight = groups @ weight + 1e-9
        excess = groups @ (variance - explained) / weight
        doubt = groups @ (doubt + thresholds.MODEL_DOUBT * explained) / weight
        unsure = 1.0 / weight + doubt**2 + thresholds.ELEMENT_FLOOR**2
        shown = excess > thresholds.ELEMENT_SIGMAS * np.sqrt(unsure)
        if not shown.any():
            return np.zeros(len(declared))
        return _pooled(excess[: len(declared)], unsure[: len(declared)], excess[shown].max())


def calibration_hints(elements: Floats) -> tuple[str, ...]:
    """Only the stations count: a surface's misfit in one sweep may as well come from a jerk or a phase."""
    return (CALIBRATION_HINT,) if elements[STATIONS].mean() > thresholds.ADVISE_CALIBRATION else ()


def _pooled(measured: Floats, unsure: Floats, common: float) -> Floats:
    """A device that its own misfit says little about is taken to be like the others."""
    for _ in range(_POOLING_STEPS):
        spread = thresholds.ELEMENT_SPREAD * common**2
        weights = 1.0 / (unsure + spread)
        common = max(float(weights @ measured / weights.sum()), common / 2.0)
    return np.maximum(common + spread * weights * (measured - common), 0.0)


@lru_cache(maxsize=16)
def _groups(count: int) -> Floats:
    """Each device alone, the stations together, and all together."""
    return np.vstack([np.eye(count), np.arange(count) < count - 1, np.ones(count)])
