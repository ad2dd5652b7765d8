"""Search, acquire, track, coast, lose, search again."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.pose.fix import describe_links, fix_from_report, solve_measurement
from tmirs_ros.estimation.results import Fix, LinkReport, Track, TrackState
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.adaptation import mean_lateness
from tmirs_ros.estimation.tracking.beam_planner import BeamPlanner
from tmirs_ros.estimation.tracking.belief import ATTITUDE, POSITION, Belief
from tmirs_ros.estimation.tracking.filter import Filter, SiteMemory
from tmirs_ros.estimation.tracking.link_trust import Dissent, split_by_facing
from tmirs_ros.estimation.tracking.vehicle import vehicle_state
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
        scene.check_no_fleet("a Tracker")
        bits = scene.sweep.station_phase_bits, scene.sweep.irs_phase_bits
        return cls(scene.site, scene.search_plan, scene.tracking, bits, first_plan_id)

    def reset(self) -> None:
        """Forget everything, the time included."""
        self._stamp = -math.inf
        self._prior: Pose | None = None
        self._memory = SiteMemory(self._site)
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
        if self._filter is None:
            track = self._search(measurement, "search")
        else:
            track = self._follow(self._filter, measurement)
        self.plan = self._next_plan(measurement.plan)
        return track

    def _drop_track(self) -> None:
        self._filter: Filter | None = None
        self._failed_searches, self._some_silent = 0, True
        self._lateness_s: float | None = None
        self._dissent = Dissent(self._site)
        self.plan = self._search_plan

    def _search(self, measurement: Sweep | LinkReport, failure: TrackState) -> Track:
        turn, pause = divmod(self._failed_searches, thresholds.BLIND_SEARCH_EVERY)
        blind = () if pause else (turn % len(self._site.receivers),)
        report, fix = solve_measurement(
            self._site, measurement, self._prior, blind, self._memory.review.biases
        )
        track = self._acquire(report, fix)
        if track is None:
            self._failed_searches += measurement.plan.expected is None
        return track or Track(report.stamp, failure, fix.links, lambda: fix, hints=fix.hints)

    def _acquire(self, report: LinkReport, fix: Fix) -> Track | None:
        if fix.status != "ok":
            return None
        started = Filter(self._memory, self._settings, report, fix)
        if not started.used:
            return None
        self._drop_track()
        self._filter, self._prior, self._lateness_s = started, None, report.lateness_s
        links = describe_links(self._site, report, started.used)
        hints = tuple(dict.fromkeys(fix.hints + self._memory.review.hints))
        state = vehicle_state(started.belief)
        return Track(report.stamp, "acquire", links, lambda: fix, *state, hints, self._lateness_s)

    def _follow(self, track: Filter, measurement: Sweep | LinkReport) -> Track:
        if not track.predict(measurement.stamp, measurement.plan):
            self._drop_track()
            return self._search(measurement, "lost")
        report = self._measure(track, measurement) if isinstance(measurement, Sweep) else measurement
        track.correct(report)
        if 2 * len(track.used) < len(set(report.paths.receiver.tolist())):
            # Most links disagree with the track. If they agree with each other, the track is wrong.
            fix = fix_from_report(self._site, report, known=self._memory.review.biases)
            if (restarted := self._acquire(report, fix)) is not None:
                return restarted
        if track.used:
            self._lateness_s = mean_lateness(self._lateness_s, report.lateness_s)
        return self._conclude(track, report)

    def _measure(self, track: Filter, sweep: Sweep) -> LinkReport:
        """A silent link goes through every search, so those that surely face away are left out."""
        sweep, turned_away = split_by_facing(track.belief, sweep) if self._some_silent else (sweep, [])
        expected, lateness_s = track.observables.values, self._lateness_s or 0.0
        report = measure_links(self._site, sweep, expected=expected, lateness_s=lateness_s)
        if turned_away:
            report = replace(report, silent={**report.silent, **dict.fromkeys(turned_away, "no_signal")})
        self._some_silent = bool(report.silent)
        return report

    def _conclude(self, track: Filter, report: LinkReport) -> Track:
        belief, used, review = track.belief, track.used, self._memory.review
        tracked, known = Pose(belief.state[POSITION], belief.rotation) if used else None, review.biases
        links = describe_links(self._site, report, used)
        hints = tuple(dict.fromkeys(report.hints + review.hints + self._dissent.hints(report.stamp, links)))

        def solve_fix() -> Fix:
            return fix_from_report(self._site, report, tracked=tracked, known=known)

        silent_s = report.stamp - track.heard_at
        if silent_s > self._settings.max_coast_s or belief.spread(ATTITUDE) > thresholds.MAX_ATTITUDE_SPREAD:
            self._drop_track()
            self._failed_searches = 1  # what was tracked a moment ago is more likely hidden than weak
            return Track(report.stamp, "lost", links, solve_fix, hints=hints)
        if not used and _too_unsure_to_coast(belief):
            return Track(report.stamp, "coast", links, solve_fix, hints=hints)
        state: TrackState = "track" if used else "coast"
        return Track(report.stamp, state, links, solve_fix, *vehicle_state(belief), hints, self._lateness_s)

    def _next_plan(self, last: BeamPlan) -> BeamPlan:
        if self._filter is None or self._settings.mode == "random":
            return self._search_plan
        return self._planner.plan(*self._filter.outlook(self._planner.horizon_s(last)))


def _too_unsure_to_coast(belief: Belief) -> bool:
    return bool(
        np.greater((belief.spread(POSITION), belief.spread(ATTITUDE)), thresholds.MAX_COAST_SPREAD).any()
    )
