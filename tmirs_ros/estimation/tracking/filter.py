"""One track: its blocks, and the order in which the filter, the test for faults and the learner act."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.pose.thresholds import MAX_ITERATIONS
from tmirs_ros.estimation.results import Fix, LinkReport
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.blocks.block import Block
from tmirs_ros.estimation.tracking.blocks.body import MOTION, POSE, TWIST, VELOCITY, Body, motion_model
from tmirs_ros.estimation.tracking.blocks.clocks import Clocks, Wander
from tmirs_ros.estimation.tracking.blocks.fading import Fading
from tmirs_ros.estimation.tracking.blocks.multipath import Multipath
from tmirs_ros.estimation.tracking.blocks.site_errors import KnownErrors, SteadyErrors
from tmirs_ros.estimation.tracking.ekf import Ekf, Innovation
from tmirs_ros.estimation.tracking.faults import FaultTest
from tmirs_ros.estimation.tracking.measurement import Measurement, Measurer, beamwidths, impurity, residuals
from tmirs_ros.estimation.tracking.noise import NoiseLearner
from tmirs_ros.estimation.tracking.sources import Sources
from tmirs_ros.model.geometry import ANGLES, OBSERVABLES
from tmirs_ros.model.pose import ATTITUDE, POSITION, Pose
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
        anywhere = np.full((len(site.receivers), 6), np.inf)
        members = _nearest(report, self._geometry, anywhere, in_fix)
        first = self._measurer.measure(report, members, self.position)
        self.known, self._steady = KnownErrors(site, first), _shared(SteadyErrors, site)
        self._fading = _shared(Fading, site)
        # Element errors that are known of leave a residual of their own.
        self._most_residual = thresholds.MOST_RESIDUAL + SIGMAS * self.known.surface_variance
        steady: list[Block] = [_shared(Clocks, site), self.known, self._steady]
        self._errors = [*steady, _shared(Wander, site), self._fading, _shared(Multipath, site)]
        blocks = [self._body, *self._errors]
        sources = Sources([(block.size, block.sources) for block in blocks])
        self._learner, self._faults = NoiseLearner(sources, first.angle_variance), FaultTest(sources)
        self._ekf = Ekf(blocks, self._learner.level)
        self._offset_sums = np.zeros((self._ekf.place(self._steady).stop, 2))
        self._offset_sums[self._ekf.place(self.known), 0] = self._offset_sums[MOTION.stop :, 1] = 1.0
        self._at = self._ekf.state[MOTION].copy()
        self._take(report, _nearest(report, self._geometry, anywhere, in_fix & self._is_pure(report)))

    @property
    def declared(self) -> Floats:
        """What the links should observe (K, 7), if the site has no errors but those that it knows of."""
        return self._geometry + self._offsets[0]

    @property
    def expected(self) -> Floats:
        """What the links should observe (K, 7), with the clocks' offsets and all steady errors."""
        return self._geometry + self._offsets[1]

    @property
    def position(self) -> Floats:
        """Of the surface, as predicted."""
        return self._surface.pose.position

    @property
    def coherence_s(self) -> float:
        """The fading's, as learnt."""
        return float(self._learner.level[self._ekf.place(self._fading).start])

    @property
    def is_vague(self) -> bool:
        metres, radians = thresholds.MAX_COAST_SPREAD
        return self.spread(POSITION) > metres or self.spread(ATTITUDE) > radians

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
        beam = thresholds.GATE * beamwidths(self._site, report.plan)[ANGLES]
        gate = beam**2 + SIGMAS**2 * self._angle_variances()
        members = _nearest(report, self.expected, gate, self._is_pure(report))
        # Nothing vouches for a lone link that turns up after a silence: it may be a chance likeness.
        is_stray = len(members) == 1 and not self.used and self.is_vague
        self._take(report, members[:0] if is_stray else members)

    def outlook(self, horizon_s: float) -> tuple[Floats, Floats]:
        """What the links will observe (K, 7) after `horizon_s`, and the deviations (K, 6) of those angles."""
        transition, noise = motion_model(horizon_s, self._learner.level)
        now, ekf = self._by_motion, self._ekf
        ahead = now @ transition
        expected = self.expected + (ahead - now) @ ekf.state[MOTION]
        variances = ((ahead @ ekf.covariance[MOTION, MOTION]) * ahead + (now @ noise) * now).sum(-1)
        # The site's errors leave the pose unsure, but not the angles, which were just measured.
        return expected, np.sqrt(np.maximum(variances[:, ANGLES] - self._unseen, 0.0))

    def _is_pure(self, report: LinkReport) -> Flags:
        """Which paths follow the surface's codewords well enough for their angles to be the vehicle's."""
        return impurity(report.paths, report.plan) < self._most_residual

    def _take(self, report: LinkReport, members: Integers) -> None:
        self.used: list[int] = []
        self.measurement: Measurement | None = None
        self.had_fault, ekf = False, self._ekf
        if not len(members):
            return
        measurement = self._measurer.measure(report, members, self.position)
        if (result := self._iterate(measurement)) is None:
            self._linearise(ekf.state)
            return
        innovation, jumps = result
        ekf.update(innovation)
        place = ekf.place(self._steady)
        if self._learner.observe(innovation, jumps):
            found, level = ekf.state.copy(), self._learner.level[place]
            by_position = self._by_motion[:, ANGLES, POSITION]
            found[place] = self._steady.beyond_position(found[place], level, by_position, measurement)
            self._learner.revise(ekf, found, innovation, measurement.angle_variance)
        self._geometry = self._geometry + self._by_motion @ (ekf.state[MOTION] - self._at)
        effects = innovation.jacobian[:, : place.stop] @ (ekf.state[: place.stop, None] * self._offset_sums)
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
        ekf, distance = self._ekf, self._site.nearest_range(self.position)
        product = self.spread(POSITION) * self.spread(VELOCITY) / distance
        unmodelled = self._body.unmodelled(self._learner.level, self._plan.duration_s, product)
        noise = measurement.noise.copy()
        noise.ravel()[:: len(noise) + 1].reshape(-1, OBSERVABLES)[:] += unmodelled
        for _ in range(MAX_ITERATIONS):
            columns = [block.jacobian(measurement, self._surface) for block in self._errors if block.size]
            jacobian = np.concatenate([self._by_motion[measurement.receiver], *columns], axis=2)
            jacobian, offset = jacobian.reshape(len(noise), -1), ekf.state.copy()
            offset[MOTION] -= self._at
            left = residuals(measurement.paths, self._geometry)[measurement.members].ravel()
            plain = ekf.innovation(left - jacobian @ offset, jacobian, noise)
            innovation, jumps = self._faults.allow_for_faults(ekf, plain, noise)
            change = (offset + innovation.step)[POSE].tolist()
            swept = math.hypot(*change[POSITION]) / distance + math.hypot(*change[ATTITUDE])
            if not thresholds.LINEAR_ANGLE < swept < math.inf:
                return (innovation, jumps) if self._faults.explains(innovation, jumps) else None
            self._linearise(ekf.state + innovation.step)
        return None


@lru_cache(maxsize=32)
def _shared(kind: Callable[[Site], Any], site: Site) -> Any:
    """A block that remembers nothing serves all of a site's tracks."""
    return kind(site)


def _nearest(report: LinkReport, expected: Floats, gate: Floats, allowed: Flags) -> Integers:
    """The number of each link's path that is nearest to what is `expected`, within squared angles `gate`."""
    squares = residuals(report.paths, expected)[:, ANGLES] ** 2
    distance = (squares / gate[report.paths.receiver]).reshape(-1, 3, 2).sum(2).max(1)
    inside = ((distance < 1.0) & allowed).nonzero()[0]
    if (heard := report.paths.receiver.tolist()) == sorted(set(heard)):
        return inside
    return report.paths.first_of_each_link(inside[squares[inside].sum(1).argsort()])
