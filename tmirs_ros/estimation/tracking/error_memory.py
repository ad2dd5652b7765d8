"""The links' errors from sweep to sweep, for the tracker."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths.link.errors import ErrorModel, LinkErrors
from tmirs_ros.estimation.pose.biases import Biases
from tmirs_ros.estimation.pose.curvature import Curvature, curvature
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.model.geometry import ANGLES, IRS
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats


class SweepErrors(NamedTuple):
    """The errors of a report's paths that pass, and the `model` that tells of their biases."""

    passing: LinkErrors
    model: ErrorModel
    curved: Curvature | None


class ErrorMemory:
    """Averages the scatter, which few beams measure poorly, and keeps the error model while it fits."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._sides = np.array([*site.tx_array.shape, *site.rx_array.shape, *site.irs_array.shape])
        self._model: ErrorModel
        self._kind: tuple[object, ...] = ()
        self._varying_of: tuple[object, ...] = ()
        self._place = self._scatter = self._varying = np.zeros(0)

    def errors(self, report: LinkReport, position: Floats) -> SweepErrors:
        """With the surface near `position`."""
        plan, paths = report.plan, report.paths
        kind = (plan.shape, plan.sample_period_s, plan.steers_surface, paths.receiver.tolist())
        place = paths.parameters[:, ANGLES].copy()
        if plan.expected is not None:
            steered = slice(0, IRS.stop if plan.steers_surface else IRS.start)
            place[:, steered] -= plan.expected[paths.receiver, steered]
        place *= self._sides
        alike = kind == self._kind
        has_moved = not alike or np.abs(place - self._place).max() > thresholds.SAME_BEAM
        if has_moved or paths.beam_weights is not None or self._model.is_weighted:
            self._model, self._kind, self._place = ErrorModel(self._site, plan, paths), kind, place
        scatter = self._model.scatter(paths)
        # A sudden rise, as when an echo appears, must not wait for the mean.
        mean = self._scatter + thresholds.NEW_SCATTER * (scatter - self._scatter) if alike else scatter
        self._scatter = np.maximum(mean, scatter / 2.0)
        errors = self._model.errors(paths, self._scatter)
        curved = curvature(self._site, self._model, paths.receiver, position)
        if curved is not None:
            # It lingers, like the fading's error, but for longer.
            lingering = thresholds.CURVATURE_MARGIN * curved.covariance
            errors = replace(errors, fading=errors.fading + lingering)
        return SweepErrors(errors, self._model, curved)

    def varying_std(self, biases: Biases, report: LinkReport) -> Floats | None:
        """Of the biases (P, 7) in the `report` that `errors` saw last; None for ideal arrays."""
        if not biases.in_arrays:
            return None
        if self._varying_of != (biases, self._model):
            self._varying_of = biases, self._model
            self._varying = biases.varying_std(self._model, report.paths.receiver)
        return self._varying
