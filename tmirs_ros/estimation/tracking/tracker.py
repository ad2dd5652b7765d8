"""Search, acquire, track, coast, lose, search again."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.paths.search import measure_links
from tmirs_ros.estimation.pose.fix import describe_links, fix_from_report, solve_measurement
from tmirs_ros.estimation.pose.thresholds import FEWEST_AGAINST_DISSENT
from tmirs_ros.estimation.results import Fix, LinkReport, Track, TrackState
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.adaptation import Agility, FadingMemory, mean_lateness, varying_kept
from tmirs_ros.estimation.tracking.beam_planner import BeamPlanner
from tmirs_ros.estimation.tracking.belief import (
    ACCELERATION,
    ATTITUDE,
    POSITION,
    TURN_RATE,
    Belief,
    Layout,
    Lingering,
    Observables,
    ProcessNoise,
)
from tmirs_ros.estimation.tracking.correction import Correction, Corrector, nearest_paths
from tmirs_ros.estimation.tracking.error_memory import ErrorMemory, SweepErrors
from tmirs_ros.estimation.tracking.link_trust import Dissent, OffsetProbation, SidelobeGuard
from tmirs_ros.estimation.tracking.references import Drift, Wander
from tmirs_ros.estimation.tracking.site_review import SiteReview
from tmirs_ros.estimation.tracking.vehicle import belief_from_fix, vehicle_state
from tmirs_ros.model.errors import InputError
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
        self._review, self._wander, self._drift = (
            SiteReview(self._site),
            Wander(),
            Drift(len(self._site.receivers)),
        )
        self._last_plan = self._search_plan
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
        self.plan, self._last_plan = self._next_plan(measurement.plan), measurement.plan
        return track

    def _drop_track(self) -> None:
        self._belief: Belief | None = None
        self._heard_at = -math.inf
        self._failed_searches = 0
        self._lateness_s: float | None = None
        self._jerk = Agility(self._settings.jerk_density)
        self._turning = Agility(self._settings.angular_acceleration_density)
        self._offsets, self._sidelobes, self._dissent = (
            OffsetProbation(),
            SidelobeGuard(),
            Dissent(self._site),
        )
        self.plan = self._search_plan

    def _search(self, measurement: Sweep | LinkReport, failure: TrackState) -> Track:
        turn, pause = divmod(self._failed_searches, thresholds.BLIND_SEARCH_EVERY)
        blind = () if pause else (turn % len(self._site.receivers),)
        report, fix = solve_measurement(self._site, measurement, self._prior, blind, self._review.biases)
        track = self._acquire(report, fix)
        if track is None:
            self._failed_searches += measurement.plan.expected is None
        return track or Track(report.stamp, failure, fix.links, lambda: fix, hints=fix.hints)

    def _acquire(self, report: LinkReport, fix: Fix) -> Track | None:
        if fix.status != "ok":
            return None
        errors = self._errors.errors(report)
        start = belief_from_fix(Layout(self._review.biases), fix)
        members = nearest_paths(report.paths, start.observables().values)
        self._review.begin(report, members, errors, self._wander.misfit_rate)
        start = self._with_drift(belief_from_fix(Layout(self._review.biases), fix))
        correction = self._corrector(start, start.observables(), report, errors).best(members)
        if correction is None or len(correction.members) < min(len(members), FEWEST_AGAINST_DISSENT):
            return None
        self._drop_track()
        used = report.paths.receiver[correction.members].tolist()
        self._belief, self._prior = self._offsets.review(correction.belief, used), None
        self._heard_at, self._observables = report.stamp, correction.observables
        self._sidelobes.learn(report, correction.members)
        self._lateness_s = report.lateness_s
        links = describe_links(self._site, report, correction.members.tolist())
        hints = tuple(dict.fromkeys(fix.hints + self._review.hints))
        return Track(
            report.stamp,
            "acquire",
            links,
            lambda: fix,
            *vehicle_state(correction.belief),
            hints,
            self._lateness_s,
        )

    def _follow(self, last: Belief, measurement: Sweep | LinkReport) -> Track:
        site, stamp = self._site, measurement.stamp
        belief = self._predict(last, measurement) if stamp - last.stamp < thresholds.MAX_GAP_S else None
        if belief is None or belief.spread(ATTITUDE) > thresholds.MAX_PREDICTED_SPREAD:
            self._drop_track()
            return self._search(measurement, "lost")
        observables, report = belief.observables(), measurement
        if isinstance(report, Sweep):
            report = measure_links(
                site, report, expected=observables.values, lateness_s=self._lateness_s or 0.0
            )
        correction = None
        if len(report.paths):
            belief, observables, correction = self._correct(last, belief, observables, report)
        self._observables = observables
        used = [] if correction is None else correction.members.tolist()
        heard = len(set(report.paths.receiver.tolist()))
        if len(used) < heard:
            self._review.hurry()
        if 2 * len(used) < heard:
            # Most links disagree with the track. If they agree with each other, the track is wrong.
            restarted = self._acquire(report, fix_from_report(site, report, known=self._review.biases))
            if restarted is not None:
                return restarted
        if correction is not None:
            belief = self._accept(correction, stamp - last.stamp)
            self._sidelobes.learn(report, correction.members)
            self._lateness_s = mean_lateness(self._lateness_s, report.lateness_s)
        belief = self._offsets.review(belief, report.paths.receiver[used].tolist())
        return self._conclude(belief, report, used)

    def _correct(
        self, last: Belief, belief: Belief, observables: Observables, report: LinkReport
    ) -> tuple[Belief, Observables, Correction | None]:
        """The predicted `belief` and its `observables`, reopened if the biases change; and the update."""
        errors, faint = self._errors.errors(report), self._sidelobes.faint(report)
        members = nearest_paths(report.paths, observables.values)
        clear = members[~faint[members]]
        self._review.add(belief, observables, report, clear, errors, self._wander.misfit_rate)
        if self._review.biases is not belief.layout.biases and len(clear) > 1:
            last = last.reopened(Layout(self._review.biases))
            belief = self._predict(last, report)
            observables = belief.observables()
        corrector = self._corrector(belief, observables, report, errors)
        correction = corrector.best(
            members if self._sidelobes.is_sharp(report.stamp) else clear,
            widened=(lambda scale: self._predict(last, report, scale)) if len(clear) else None,
        )
        if corrector.first_attempt is not None and corrector.first_attempt.angles_plausible:
            self._wander.learn(corrector.first_attempt, report.plan.duration_s)
        return belief, observables, correction

    def _corrector(
        self, belief: Belief, observables: Observables, report: LinkReport, errors: SweepErrors
    ) -> Corrector:
        varying = self._errors.varying_std(belief.layout.biases, report)
        wander = self._wander.doppler_variance(report.plan.duration_s)
        return Corrector(belief, observables, report, errors.passing, self._agility(), varying, wander)

    def _accept(self, correction: Correction, step_s: float) -> Belief:
        self._heard_at, self._observables = correction.belief.stamp, correction.observables
        self._jerk.learn(correction.step[ACCELERATION], step_s)
        self._turning.learn(correction.step[TURN_RATE], step_s)
        self._fading.learn(*correction.fading_regression, step_s)
        return (
            self._with_drift(correction.belief)
            if self._drift.learn(correction, step_s)
            else correction.belief
        )

    def _with_drift(self, belief: Belief) -> Belief:
        return belief.with_unseen_drift(self._drift.level * thresholds.DRIFT_KICK_S)

    def _conclude(self, belief: Belief, report: LinkReport, used: list[int]) -> Track:
        tracked, known = Pose(belief.state[POSITION], belief.rotation) if used else None, self._review.biases
        links = describe_links(self._site, report, used)
        hints = tuple(
            dict.fromkeys(report.hints + self._review.hints + self._dissent.hints(report.stamp, links))
        )

        def solve_fix() -> Fix:
            return fix_from_report(self._site, report, tracked=tracked, known=known)

        silent_s = report.stamp - self._heard_at
        if silent_s > self._settings.max_coast_s or belief.spread(ATTITUDE) > thresholds.MAX_ATTITUDE_SPREAD:
            self._drop_track()
            self._failed_searches = 1  # what was tracked a moment ago is more likely hidden than weak
            return Track(report.stamp, "lost", links, solve_fix, hints=hints)
        self._belief = belief
        spreads = belief.spread(POSITION), belief.spread(ATTITUDE)
        if not used and np.greater(spreads, thresholds.MAX_COAST_SPREAD).any():
            return Track(report.stamp, "coast", links, solve_fix, hints=hints)
        return Track(
            report.stamp,
            "track" if used else "coast",
            links,
            solve_fix,
            *vehicle_state(belief),
            hints,
            self._lateness_s,
        )

    def _next_plan(self, last: BeamPlan) -> BeamPlan:
        if self._belief is None or self._settings.mode == "random":
            return self._search_plan
        horizon_s = self._planner.horizon_s(last)
        return self._planner.plan(*self._belief.outlook(self._observables, horizon_s, self._agility()))

    def _agility(self, scale: float = 1.0) -> ProcessNoise:
        return ProcessNoise(scale * self._jerk.level, scale * self._turning.level, self._drift.level)

    def _predict(self, belief: Belief, to: Sweep | LinkReport, scale: float = 1.0) -> Belief:
        step_s, plans = to.stamp - belief.stamp, (self._last_plan, to.plan)
        varying = (
            varying_kept(belief, self._observables, plans, step_s) if belief.layout.biases.in_arrays else 0.0
        )
        return belief.predicted(to.stamp, self._agility(scale), Lingering(self._fading.kept(step_s), varying))
