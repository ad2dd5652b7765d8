"""One track: its blocks, and the order in which the filter, the test for faults and the learner act."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.pose.thresholds import MAX_ITERATIONS
from tmirs_ros.estimation.results import Fix, LinkReport
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.blocks.block import Block
from tmirs_ros.estimation.tracking.blocks.body import (
    ATTITUDE,
    MOTION,
    POSE,
    POSITION,
    TWIST,
    VELOCITY,
    Body,
    motion_model,
)
from tmirs_ros.estimation.tracking.blocks.clocks import Clocks, Wander
from tmirs_ros.estimation.tracking.blocks.fading import Fading
from tmirs_ros.estimation.tracking.blocks.multipath import Multipath
from tmirs_ros.estimation.tracking.blocks.site_errors import KnownErrors, SteadyErrors
from tmirs_ros.estimation.tracking.ekf import Ekf, Innovation
from tmirs_ros.estimation.tracking.faults import FaultTest
from tmirs_ros.estimation.tracking.measurement import (
    Measurement,
    Measurer,
    beamwidths,
    residuals,
    surface_residual,
)
from tmirs_ros.estimation.tracking.noise import NoiseLearner
from tmirs_ros.estimation.tracking.sources import Sources
from tmirs_ros.model.geometry import ANGLES, OBSERVABLES
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import TrackingSettings
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Flags, Floats, Integers


class Filter:
    """Starts from an `ok` fix of `report`, and has failed to if it `used` none of its paths.

    After each correction, `used` are the numbers of the report's paths that are in the pose, `measurement`
    holds them, and `had_fault` says whether they took a fault to explain.
    """

    def __init__(self, site: Site, settings: TrackingSettings, report: LinkReport, fix: Fix) -> None:
        self._site, self._plan, self._measurer = site, report.plan, Measurer(site)
        self.stamp = self.heard_at = report.stamp
        self._body = Body(site, settings, fix)
        self._surface, self._offsets = self._body.first, np.zeros((2, len(site.receivers), OBSERVABLES))
        in_fix = np.array([link.status == "used" for link in fix.links])[report.paths.receiver]
        self._geometry, self._by_motion = self._body.linearise(self._surface)
        members = _nearest(report, self._geometry, np.full((len(site.receivers), 6), np.inf), in_fix)
        first = self._measurer.measure(report, members, self._surface.pose.position)
        self.known, self._steady = KnownErrors(site, first, report.plan), SteadyErrors(site)
        self._errors: list[Block] = [
            Clocks(site),
            self.known,
            self._steady,
            Wander(site),
            Fading(site),
            Multipath(site),
        ]
        blocks = [self._body, *self._errors]
        sources = Sources([(block.size, block.sources) for block in blocks])
        self._learner, self._faults = NoiseLearner(sources, first.angle_variance), FaultTest(sources)
        self._ekf = Ekf(blocks, self._learner.level)
        self._offset_sums = np.zeros((self._ekf.place(self._steady).stop, 2))
        self._offset_sums[self._ekf.place(self.known), 0] = self._offset_sums[MOTION.stop :, 1] = 1.0
        self._linearise(self._ekf.state)
        self._correct(first)

    @property
    def declared(self) -> Floats:
        """What the links should observe (K, 7), if the site has no errors but those that it knows of."""
        return self._geometry + self._offsets[0]

    @property
    def expected(self) -> Floats:
        """The same with the clocks' offsets and all other steady errors."""
        return self._geometry + self._offsets[1]

    @property
    def position(self) -> Floats:
        return self._ekf.state[POSITION].copy()

    @property
    def pose(self) -> Pose:
        """Of the surface."""
        return self._body.surface(self._ekf.state).pose

    def spread(self, states: slice) -> float:
        """The RMS error of one of the motion's vectors."""
        return math.sqrt(max(sum(self._ekf.covariance.diagonal()[states].tolist()), 0.0))

    def vehicle(self) -> tuple[Pose, Floats, Floats, Floats]:
        """As `Body.vehicle`."""
        return self._body.vehicle(self._ekf.state, self._ekf.covariance)

    def predict(self, stamp: float, plan: BeamPlan) -> None:
        step_s, ekf = stamp - self.stamp, self._ekf
        if self.known.size:
            self.known.follow(self._by_motion[:, ANGLES, POSE] @ ekf.state[TWIST], self._plan, plan)
        self.stamp, self._plan = stamp, plan
        self._learner.predict(step_s, ekf.predict(step_s, self._learner.level))
        self._linearise(ekf.state)

    def correct(self, report: LinkReport) -> None:
        """With each link's path that is nearest to the prediction, if it lies in the same beam."""
        gate = (
            thresholds.GATE * beamwidths(self._site, report.plan)[ANGLES]
        ) ** 2 + SIGMAS**2 * self._angle_variances()
        is_pure = surface_residual(report.paths) < thresholds.MOST_RESIDUAL
        members, position = _nearest(report, self.expected, gate, is_pure), self._surface.pose.position
        self._correct(self._measurer.measure(report, members, position) if len(members) else None)

    def outlook(self, horizon_s: float) -> tuple[Floats, Floats]:
        """What the links will observe (K, 7) after `horizon_s`, and the deviations (K, 6) of those angles."""
        transition, noise = motion_model(horizon_s, self._learner.level)
        now, ekf = self._by_motion, self._ekf
        ahead = now @ transition
        expected = self.expected + (ahead - now) @ ekf.state[MOTION]
        variances = ((ahead @ ekf.covariance[MOTION, MOTION]) * ahead + (now @ noise) * now).sum(-1)
        # The site's errors leave the pose unsure, but not the angles, which were just measured.
        return expected, np.sqrt(np.maximum(variances[:, ANGLES] - self._unseen, 0.0))

    def _correct(self, measurement: Measurement | None) -> None:
        self.used: list[int] = []
        self.measurement: Measurement | None = None
        self.had_fault, ekf = False, self._ekf
        if measurement is None:
            return
        if (result := self._iterate(measurement)) is None:
            self._linearise(ekf.state)
            return
        innovation, jumps = result
        ekf.update(innovation)
        place = ekf.place(self._steady)
        if self._learner.observe(innovation, jumps):
            found, by_position = ekf.state.copy(), self._by_motion[:, ANGLES, POSITION]
            found[place] = self._steady.beyond_position(
                found[place], self._learner.level[place], by_position, measurement
            )
            self._learner.revise(ekf, found, innovation, measurement.angle_variance)
        self._geometry = self._geometry + self._by_motion @ (ekf.state[MOTION] - self._at)
        effects = (innovation.jacobian[:, : place.stop] * ekf.state[: place.stop]) @ self._offset_sums
        self._offsets[:, measurement.receiver] = effects.T.reshape(2, -1, OBSERVABLES)
        self._unseen = self._angle_variances() * (len(measurement.members) > 1)
        self.used, self.measurement, self.heard_at = measurement.members.tolist(), measurement, self.stamp
        self.had_fault = jumps is not None

    def _angle_variances(self) -> Floats:
        """(K, 6), from the pose's covariance."""
        by_pose = self._by_motion[:, ANGLES, POSE]
        return ((by_pose @ self._ekf.covariance[POSE, POSE]) * by_pose).sum(-1)

    def _linearise(self, state: Floats) -> None:
        self._at, self._surface = state[MOTION].copy(), self._body.surface(state)
        self._geometry, self._by_motion = self._body.linearise(self._surface)

    def _iterate(self, measurement: Measurement) -> tuple[Innovation, Floats | None] | None:
        """Linearise anew until the correction is small. None if it never is, or if no fault explains it."""
        ekf, distance = self._ekf, self._body.nearest_range(self._surface)
        product = self.spread(POSITION) * self.spread(VELOCITY) / distance
        unmodelled = self._body.unmodelled(self._learner.level, self._plan.duration_s, product)
        noise = measurement.noise.copy()
        noise.ravel()[:: len(noise) + 1].reshape(-1, OBSERVABLES)[:] += unmodelled
        for _ in range(MAX_ITERATIONS):
            columns = [block.jacobian(measurement, self._surface) for block in self._errors if block.size]
            jacobian = np.concatenate([self._by_motion[measurement.receiver], *columns], axis=2)
            jacobian, offset = jacobian.reshape(len(noise), -1), ekf.state.copy()
            offset[MOTION] -= self._at
            value = (
                residuals(measurement.paths, self._geometry)[measurement.members].ravel() - jacobian @ offset
            )
            innovation, jumps = self._faults.allow_for_faults(
                ekf, ekf.innovation(value, jacobian, noise), noise
            )
            change = (offset + innovation.step)[POSE].tolist()
            if not math.isfinite(sum(change)):
                break
            if (
                math.hypot(*change[POSITION]) / distance + math.hypot(*change[ATTITUDE])
                < thresholds.LINEAR_ANGLE
            ):
                return (innovation, jumps) if self._faults.explains(innovation, jumps) else None
            self._linearise(ekf.state + innovation.step)
        return None


def _nearest(report: LinkReport, expected: Floats, gate: Floats, allowed: Flags | bool = True) -> Integers:
    """The number of each link's path that is nearest to what is `expected`, within squared angles `gate`."""
    squares = residuals(report.paths, expected)[:, ANGLES] ** 2
    distance = (squares / gate[report.paths.receiver]).reshape(-1, 3, 2).sum(2).max(1)
    inside = np.flatnonzero((distance < 1.0) & allowed)
    if (np.diff(report.paths.receiver) > 0).all():
        return inside
    return report.paths.first_of_each_link(inside[squares[inside].sum(1).argsort()])
