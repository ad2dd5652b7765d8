"""Search, acquire, track, coast, lose, search again."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.paths.search import measure_links
from tmirs_ros.estimation.pose.fix import describe_links, fix_from_report, solve_measurement
from tmirs_ros.estimation.results import Fix, LinkReport, Track, TrackState
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.adaptation import Agility, FadingMemory
from tmirs_ros.estimation.tracking.beam_planner import BeamPlanner
from tmirs_ros.estimation.tracking.belief import (
    ACCELERATION,
    ATTITUDE,
    POSITION,
    TURN_RATE,
    Belief,
    Layout,
    ProcessNoise,
)
from tmirs_ros.estimation.tracking.correction import Correction, Corrector
from tmirs_ros.estimation.tracking.error_memory import ErrorMemory
from tmirs_ros.estimation.tracking.link_trust import OffsetProbation, SidelobeGuard
from tmirs_ros.estimation.tracking.vehicle import belief_from_fix, vehicle_state
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.geometry import ANGLES
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Scene, TrackingSettings
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep


class Tracker:
    """Follows one vehicle from sweep to sweep, and keeps the beams for the next one in `plan`.

    `phase_bits` are those of the stations and of the surface. Steered plans are numbered from
    `first_plan_id`.
    """

    def __init__(
        self,
        site: Site,
        search_plan: BeamPlan,
        settings: TrackingSettings | None = None,
        phase_bits: tuple[int | None, int | None] = (None, None),
        first_plan_id: int = 1,
    ) -> None:
        self._site, self._search_plan, self._settings = site, search_plan, settings or TrackingSettings()
        self._layout = Layout(site)
        self._planner = BeamPlanner(site, search_plan, self._settings, phase_bits, first_plan_id)
        self.reset()

    @classmethod
    def for_scene(cls, scene: Scene, first_plan_id: int = 1) -> Tracker:
        bits = scene.sweep.station_phase_bits, scene.sweep.irs_phase_bits
        return cls(scene.site, scene.search_plan, scene.tracking, bits, first_plan_id)

    def reset(self) -> None:
        """Forget everything, the time included."""
        self._stamp = -math.inf
        self._prior: Pose | None = None
        self._fading, self._errors = FadingMemory(), ErrorMemory(self._site)
        self._drop_track()

    def set_prior(self, pose: Pose) -> None:
        """Search again, and let this rough `pose` of `base_link` settle the fix if it is ambiguous."""
        self._drop_track()
        self._prior = pose

    def update(self, measurement: Sweep | LinkReport) -> Track:
        """Take the next sweep, or its receivers' joined reports."""
        if not measurement.stamp > self._stamp:
            raise InputError(f"expected a stamp after {self._stamp}, got {measurement.stamp}")
        self._stamp = measurement.stamp
        if self._belief is None:
            track = self._search(measurement, "search")
        else:
            track = self._follow(self._belief, measurement)
        self.plan = self._next_plan(measurement.plan)
        return track

    def _drop_track(self) -> None:
        self._belief: Belief | None = None
        self._heard_at = -math.inf
        self._failed_searches = 0
        self._jerk = Agility(self._settings.jerk_density)
        self._turning = Agility(self._settings.angular_acceleration_density)
        self._offsets, self._sidelobes = OffsetProbation(), SidelobeGuard()
        self.plan = self._search_plan

    def _search(self, measurement: Sweep | LinkReport, failure: TrackState) -> Track:
        turn, pause = divmod(self._failed_searches, thresholds.BLIND_SEARCH_EVERY)
        blind = () if pause else (turn % len(self._site.receivers),)
        report, fix = solve_measurement(self._site, measurement, self._prior, blind)
        track = self._acquire(report, fix)
        if track is None:
            self._failed_searches += measurement.plan.expected is None
        return track or Track(report.stamp, failure, fix.links, lambda: fix, hints=fix.hints)

    def _acquire(self, report: LinkReport, fix: Fix) -> Track | None:
        if fix.status != "ok":
            return None
        start = belief_from_fix(self._layout, fix)
        errors = self._errors.errors(report)
        correction = Corrector(start, start.observables(), report, errors, self._agility()).best()
        if correction is None or len(correction.members) < 2:
            return None
        self._drop_track()
        used = report.paths.receiver[correction.members].tolist()
        self._belief, self._prior = self._offsets.review(correction.belief, used), None
        self._heard_at, self._observables = report.stamp, correction.observables
        self._sidelobes.learn(report, correction.members)
        links = describe_links(self._site, report, correction.members.tolist())
        return Track(
            report.stamp, "acquire", links, lambda: fix, *vehicle_state(correction.belief), fix.hints
        )

    def _follow(self, last: Belief, measurement: Sweep | LinkReport) -> Track:
        site, stamp = self._site, measurement.stamp
        belief = self._predict(last, stamp) if stamp - last.stamp < thresholds.MAX_GAP_S else None
        if belief is None or belief.spread(ATTITUDE) > thresholds.MAX_PREDICTED_SPREAD:
            self._drop_track()
            return self._search(measurement, "lost")
        self._observables = observables = belief.observables()
        report = measurement
        if isinstance(report, Sweep):
            report = measure_links(site, report, expected=observables.values)
        correction, faint = None, self._sidelobes.faint(report)
        if len(report.paths):
            corrector = Corrector(belief, observables, report, self._errors.errors(report), self._agility())
            correction = corrector.best(
                widened=None if faint.all() else lambda scale: self._predict(last, stamp, scale),
                barred=None if self._sidelobes.is_sharp(stamp) else faint,
            )
        used = [] if correction is None else correction.members.tolist()
        if 2 * len(used) < len(set(report.paths.receiver.tolist())):
            # Most links disagree with the track. If they agree with each other, the track is wrong.
            restarted = self._acquire(report, fix_from_report(site, report))
            if restarted is not None:
                return restarted
        if correction is not None:
            belief = self._accept(correction, stamp - last.stamp)
            self._sidelobes.learn(report, correction.members)
        belief = self._offsets.review(belief, report.paths.receiver[used].tolist())
        return self._conclude(belief, report, used)

    def _accept(self, correction: Correction, step_s: float) -> Belief:
        self._heard_at, self._observables = correction.belief.stamp, correction.observables
        self._jerk.learn(correction.step[ACCELERATION], step_s)
        self._turning.learn(correction.step[TURN_RATE], step_s)
        self._fading.learn(*correction.fading_regression, step_s)
        return correction.belief

    def _conclude(self, belief: Belief, report: LinkReport, used: list[int]) -> Track:
        hint = Pose(belief.state[POSITION], belief.rotation) if used else None
        links = describe_links(self._site, report, used)

        def solve_fix() -> Fix:
            return fix_from_report(self._site, report, hint=hint)

        silent_s = report.stamp - self._heard_at
        if silent_s > self._settings.max_coast_s or belief.spread(ATTITUDE) > thresholds.MAX_ATTITUDE_SPREAD:
            self._drop_track()
            self._failed_searches = 1  # what was tracked a moment ago is more likely hidden than weak
            return Track(report.stamp, "lost", links, solve_fix, hints=report.hints)
        self._belief = belief
        spreads = belief.spread(POSITION), belief.spread(ATTITUDE)
        if not used and np.greater(spreads, thresholds.MAX_COAST_SPREAD).any():
            return Track(report.stamp, "coast", links, solve_fix, hints=report.hints)
        return Track(
            report.stamp, "track" if used else "coast", links, solve_fix, *vehicle_state(belief), report.hints
        )

    def _next_plan(self, last: BeamPlan) -> BeamPlan:
        if self._belief is None or self._settings.mode == "random":
            return self._search_plan
        step, covariance = self._belief.outlook(self._planner.horizon_s(last), self._agility())
        expected, slopes = self._observables
        slopes = slopes[:, :, : len(step)]
        variances = ((slopes @ covariance) * slopes).sum(-1)[:, ANGLES]
        return self._planner.plan(expected + slopes @ step, np.sqrt(np.abs(variances)))

    def _agility(self, scale: float = 1.0) -> ProcessNoise:
        return ProcessNoise(scale * self._jerk.level, scale * self._turning.level)

    def _predict(self, belief: Belief, stamp: float, scale: float = 1.0) -> Belief:
        return belief.predicted(stamp, self._agility(scale), self._fading.kept(stamp - belief.stamp))
