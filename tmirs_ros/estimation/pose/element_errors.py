"""Element errors that nobody declared, read from what the fits leave in each device's factor.

Noise and scatter leave a residual too. The noise shows outside the beams and the scatter across each
hop, so both shares are known, and the rest belongs to the device.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.chance import LEVEL_DOUBT, SIGMAS
from tmirs_ros.estimation.paths.link.errors import ErrorModel
from tmirs_ros.estimation.paths.thresholds import FEW_CODEWORDS
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.biases import factor_devices
from tmirs_ros.estimation.pose.curvature import Curvature
from tmirs_ros.estimation.results import IN_FACTORS, Paths
from tmirs_ros.model.types import Floats, Integers

CALIBRATION_HINT = "the arrays' elements have errors that the site does not hold: run tmirs calibrate"

_STATIONS_TOGETHER = -2  # of `_groups`


class Undeclared(NamedTuple):
    """Each device's variance (K + 2), zeros unless one shows it, and whether to advise a calibration.

    The advice takes the stations' word: a surface's residual may as well come from a jerk or an oscillator.
    """

    levels: Floats
    in_stations: bool


def undeclared_elements(
    model: ErrorModel, paths: Paths, which: Integers, curved: Curvature | None, declared: Floats
) -> Undeclared:
    """What those of `model`'s `paths` show beyond each device's `declared` variance (K + 2)."""
    nothing, residual = Undeclared(np.zeros(len(declared)), False), paths.misfit[:, IN_FACTORS]
    noise, scatter, unit, freedom = model.factor_misfit(paths)
    # Element errors scatter too, but then they show in every factor of every link.
    diffuse = thresholds.MAX_DIFFUSE + 2.0 * max((residual - noise).min(), 0.0)
    specular = paths.snr @ model.scatter(paths).max(1) > diffuse * paths.snr.sum()
    if specular or len(set(paths.receiver.tolist())) < len(paths):
        return nothing  # a wall's reflection may leave any residual in a factor
    doubt, unit = thresholds.RESIDUAL_DOUBT * (noise + np.abs(scatter)), np.maximum(unit, 1e-9)
    if curved is not None:
        scatter = scatter + curved.phases * unit
        doubt += (LEVEL_DOUBT - 1.0) * curved.phases * unit
    # A residual beyond chance weighs less, since one glitch proves little.
    by_chance = 1.0 + SIGMAS / np.sqrt(np.maximum(freedom, 1.0))
    level = np.maximum(residual / by_chance, noise + np.abs(scatter)) + 1e-9
    weights = (freedom + 2.0 >= FEW_CODEWORDS) * freedom * (unit / level) ** 2
    terms = np.array([unit, residual - noise - scatter, doubt]) * (weights / unit)
    owners = factor_devices(len(declared) - 2)[paths.receiver[which]].reshape(-1, 1)
    weight, variance, doubt = terms[:, which].reshape(3, -1) @ (owners == np.arange(len(declared)))
    explained, groups = declared * weight, _groups(len(weight))
    weight = groups @ weight + 1e-9
    excess = groups @ (variance - explained) / weight
    doubt = groups @ (doubt + (LEVEL_DOUBT - 1.0) * explained) / weight
    unsure = 1.0 / weight + doubt**2 + (thresholds.NEGLIGIBLE_SHARE / SIGMAS) ** 2
    if not (shown := excess > SIGMAS * np.sqrt(unsure)).any():
        return nothing
    # A device that its own residual says little about is taken to be like the others.
    own, unsure = excess[: len(declared)], unsure[: len(declared)]
    spread = excess[shown].max() ** 2 / thresholds.LIKE_THE_OTHERS
    common = np.average(own, weights=1.0 / (unsure + spread))
    levels = np.maximum(common + spread / (unsure + spread) * (own - common), 0.0)
    return Undeclared(levels, bool(shown[_STATIONS_TOGETHER]))


def is_worth_weighing(model: ErrorModel, paths: Paths) -> bool:
    """Whether one sweep's residuals stand out of noise and scatter: a quick look that spares most sweeps."""

    def stands_out(expected: Floats) -> bool:
        sigmas = (paths.misfit[:, IN_FACTORS] / (expected + 1e-30) - 1.0) * root_freedom
        together = sigmas.sum(0).max() / len(paths) ** 0.5  # each of the three kinds of factor
        return bool(sigmas.max() > SIGMAS or together > SIGMAS / 3.0**0.5)

    noise, root_freedom = model.noise_misfit(paths), np.sqrt(model.misfit_freedom[IN_FACTORS])
    return stands_out(noise) and stands_out(noise + np.maximum(model.factor_misfit(paths).scatter, 0.0))


@lru_cache(maxsize=16)
def _groups(count: int) -> Floats:
    """Each device alone, the stations together, and all together."""
    return np.vstack([np.eye(count), np.arange(count) < count - 1, np.ones(count)])
