"""Errors of the survey and of the arrays' elements: those that are known of, and the rest."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.pose.biases import SURFACE, Biases, varying_sources
from tmirs_ros.estimation.pose.element_errors import undeclared_elements
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.blocks.block import AngleErrors, Block, Surface, angle_source
from tmirs_ros.estimation.tracking.measurement import Measurement, beamwidths, surface_residual
from tmirs_ros.estimation.tracking.sources import Part
from tmirs_ros.model.geometry import ANGLES, IRS, OBSERVABLES, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats


class SteadyErrors(AngleErrors):
    """A bias, in beamwidths, of each station's two angles; then of each hop's two at the surface."""

    def __init__(self, site: Site) -> None:
        count = len(site.stations)
        self.size, self.correlation_s = 4 * count, np.full(4 * count, thresholds.BIAS_S)
        at_station, at_surface = np.arange(self.size).reshape(2, count, 2)
        self.columns, unit = np.zeros((count - 1, OBSERVABLES, self.size)), np.eye(self.size)
        self.columns[:, TX], self.columns[:, RX] = unit[at_station[0]], unit[at_station[1:]]
        self.columns[:, IRS] = unit[at_surface[0]] + unit[at_surface[1:]]
        # At first they may be as large as a sweep's other errors, in which they would not show.
        self.sources = [
            angle_source(states.ravel(), part)._replace(start=share, bias=True)
            for states, part, share in (
                (at_station, Part("aim"), 1.0),
                (at_surface, Part("surface"), 1.0),
                *((pair, Part("aim", at), 1.0 / count) for at, pair in enumerate(at_station)),
            )
        ]

    def beyond_position(self, state: Floats, level: Floats, by_position: Floats, seen: Measurement) -> Floats:
        """`state` less what a shift of the position, with that Jacobian (K, 6, 3), explains.

        Biases that are just such a shift mean that the track was dragged away, and say nothing of the site.
        """
        by_position = by_position / seen.beamwidths[ANGLES, None]
        states = np.append([0, 1], 2 * seen.receiver[:, None] + [2, 3])
        jacobian = np.concatenate([by_position[0, TX], by_position[seen.receiver, RX].reshape(-1, 3)])
        weighted, state = jacobian.T / level[states], state.copy()
        normal = weighted @ jacobian
        normal.ravel()[::4] += 1e-9 * normal.trace() + 1e-100
        state[states] -= jacobian @ np.linalg.solve(normal, weighted @ state[states])
        return state


class KnownErrors(Block):
    """What the site declares, and the element errors that the `first` sweep's residuals show beyond that.

    The states are the steady biases, then those that vary with the direction, in units of their deviations.
    `needs_calibration` says whether the stations share in those element errors.
    """

    def __init__(self, site: Site, first: Measurement) -> None:
        self._declared = Biases(site)
        shown, self.needs_calibration = undeclared_elements(
            first.model, first.paths, first.members, first.curved, self._declared.declared_elements
        )
        self.surface_variance = (self._declared.declared_elements + shown * self.needs_calibration)[SURFACE]
        self._first_residual = surface_residual(first.paths, first.plan).mean() * shown.any()
        # A small residual in the surface's factor alone is more likely the oscillators'.
        shown = shown * (self.needs_calibration or self._first_residual > thresholds.BROKEN_SURFACE)
        self._biases = biases = Biases(site, shown)
        self._varying_states = biases.steady_size + varying_sources(len(site.receivers))
        self.size = int(self._varying_states.max()) + 1 if biases.in_arrays else biases.steady_size
        self.correlation_s = np.full(self.size, thresholds.BIAS_S)
        self._model: object = None

    def follow(self, rates: Floats, before: BeamPlan, after: BeamPlan) -> None:
        """Varying biases pass as the angles move at `rates` (K, 6), and with other kinds of beams."""
        if self._biases.in_arrays:
            rates = rates / beamwidths(self._biases.site, after)[ANGLES]
            speed = np.sqrt((rates * rates).reshape(-1, 3, 2).sum(-1))
            seconds = 1.0 / (speed / thresholds.GATE + 1.0 / thresholds.BIAS_S)
            seconds *= np.equal(_codebook_kinds(before), _codebook_kinds(after))
            self.correlation_s[self._varying_states] = seconds.repeat([2, 2, 3], axis=1)

    def jacobian(self, measurement: Measurement, surface: Surface) -> Floats:
        if self._first_residual > thresholds.BROKEN_SURFACE and not measurement.plan.steers_surface:
            # Real element errors keep their residual. If it has gone, they were a fault's, which is over.
            residual = surface_residual(measurement.paths, measurement.plan).mean()
            if residual < self._first_residual / SIGMAS:
                self._biases, self._model, self.needs_calibration = self._declared, None, False
                self._first_residual, self.surface_variance = 0.0, self._declared.declared_elements[SURFACE]
        biases, receiver, pose = self._biases, measurement.receiver, surface.pose
        columns = np.zeros((len(receiver), OBSERVABLES, self.size))
        steady = biases.steady_slopes(pose.position, pose.rotation, surface.velocity)
        columns[:, :, : biases.steady_size] = steady[receiver]
        if biases.in_arrays:
            if self._model is not measurement.model:
                self._model = measurement.model
                self._varying = biases.varying_std(measurement.model, measurement.paths.receiver)
            varying = self._varying[measurement.members]
            np.put_along_axis(columns, self._varying_states[receiver, :, None], varying[..., None], axis=2)
        return columns


def _codebook_kinds(plan: BeamPlan) -> list[int]:
    """For the transmitter, the receivers and the surface: the number of steered beams, or 0."""
    slices, rows, columns = plan.shape
    return [plan.is_steered * rows, plan.is_steered * columns, plan.steers_surface * slices]
