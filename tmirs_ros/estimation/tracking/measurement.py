"""What a sweep gives the filter: one path a link, with the errors that its fit knows of."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.paths.link.errors import ErrorModel, error_model
from tmirs_ros.estimation.pose.curvature import Curvature, curvature
from tmirs_ros.estimation.results import IN_SURFACE, OVER_HOPS, LinkReport, Paths
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, IRS, OBSERVABLES, array_sides
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats, Integers

_Mean = TypeVar("_Mean", float, Floats)


@dataclass(frozen=True, eq=False)
class Measurement:
    """The `paths` numbered `members`, heard by `receiver` (L), with covariances (7 L, 7 L).

    `noise` is new in every sweep, and `fading` lingers. `model` and `curved` are those of all the paths.
    """

    plan: BeamPlan
    paths: Paths
    members: Integers
    receiver: Integers
    noise: Floats
    fading: Floats
    beamwidths: Floats
    model: ErrorModel
    curved: Curvature | None

    @cached_property
    def variances(self) -> Floats:
        """(L, 7)"""
        return (self.noise.diagonal() + self.fading.diagonal()).reshape(-1, OBSERVABLES)

    @property
    def angle_variance(self) -> float:
        """The median variance of an angle, in beamwidths squared."""
        variances = self.variances[:, ANGLES] / self.beamwidths[ANGLES] ** 2
        return float(np.sort(variances, None)[variances.size // 2])


@lru_cache(maxsize=2)
def beamwidths(site: Site, plan: BeamPlan) -> Floats:
    """Each observable's resolution (7). The Doppler shift's is zero in a frozen sweep, which shows none."""
    return 1.0 / np.append(array_sides(site), plan.duration_s or np.inf)


def surface_residual(paths: Paths, plan: BeamPlan) -> Floats:
    """The share (P) of each path's energy that is left in the surface's factor, beyond noise and scatter."""
    by_beam = [2.0 / max(beams - 1, 1) for beams in plan.shape[1:]]  # those leave about as much in each beam
    return paths.misfit[:, IN_SURFACE.start] - paths.misfit[:, OVER_HOPS] @ by_beam


def impurity(paths: Paths, plan: BeamPlan) -> Floats:
    """The same, but in a search only noise is excused: there, what a wrong lobe leaves looks like scatter."""
    if plan.is_steered:
        return surface_residual(paths, plan)
    return paths.misfit[:, IN_SURFACE.start] - (plan.shape[0] + SIGMAS * math.sqrt(plan.shape[0])) / paths.snr


def residuals(paths: Paths, expected: Floats) -> Floats:
    """The paths' observables (P, 7) less what is `expected` (K, 7) of their links."""
    left = paths.parameters[:, :OBSERVABLES] - expected[paths.receiver]
    left[:, ANGLES] = wrap_frequency(left[:, ANGLES])
    return left


def running_mean(mean: _Mean, newest: _Mean, step_s: float) -> _Mean:
    return newest + math.exp(-step_s / thresholds.TREND_S) * (mean - newest)


class Measurer:
    """Averages the scatter, which few beams measure poorly, and keeps the error model while it fits."""

    def __init__(self, site: Site) -> None:
        self._site, self._stamp = site, 0.0
        self._model: ErrorModel
        self._kind: tuple[object, ...] = ()
        self._place = self._scatter = np.zeros(0)

    def measure(self, report: LinkReport, members: Integers, position: Floats) -> Measurement:
        """With the surface near `position`."""
        plan, paths, widths = report.plan, report.paths, beamwidths(self._site, report.plan)
        kind = (plan.shape, plan.sample_period_s, plan.steers_surface, paths.receiver.tolist())
        place = paths.parameters[:, ANGLES].copy()
        if plan.expected is not None:
            steered = slice(0, IRS.stop if plan.steers_surface else IRS.start)
            place[:, steered] -= plan.expected[paths.receiver, steered]
        place /= widths[ANGLES]
        alike = kind == self._kind
        has_moved = not alike or np.abs(place - self._place).max() > thresholds.SAME_BEAM
        if has_moved or paths.beam_weights is not None or self._model.is_weighted:
            self._model, self._kind, self._place = error_model(self._site, plan, paths), kind, place
        scatter = self._model.scatter(paths)
        # A sudden rise, as when multipath sets in, must not wait for the mean.
        mean = running_mean(self._scatter, scatter, report.stamp - self._stamp) if alike else scatter
        self._scatter, self._stamp = np.maximum(mean, scatter / 2.0), report.stamp
        errors = self._model.errors(paths, self._scatter)
        noise, fading = errors.noise, errors.fading
        if (curved := curvature(self._site, self._model, paths.receiver, position)) is not None:
            fading = fading + curved.covariance  # it lingers too
        if members.tolist() != list(range(len(paths))):
            rows = (members[:, None] * OBSERVABLES + np.arange(OBSERVABLES)).ravel()
            noise, fading = noise.take(rows, 0).take(rows, 1), fading.take(rows, 0).take(rows, 1)
        return Measurement(
            plan, paths, members, paths.receiver[members], noise, fading, widths, self._model, curved
        )
