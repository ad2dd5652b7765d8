"""Search, acquire, track, coast, lose, search again."""

from __future__ import annotations

import math

from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.pose.fix import describe_links, fix_from_report, solve_measurement
from tmirs_ros.estimation.results import Fix, LinkReport, Track, TrackState
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.beams import BeamPlanner
from tmirs_ros.estimation.tracking.blocks.body import ATTITUDE
from tmirs_ros.estimation.tracking.diagnostics import SURFACE, Diagnostics
from tmirs_ros.estimation.tracking.filter import Filter
from tmirs_ros.estimation.tracking.measurement import impurity, running_mean
from tmirs_ros.estimation.tracking.screening import Screen
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import MIN_RECEIVERS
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
        self._screen = Screen(self._site)
        self._drop_track()

    def set_prior(self, pose: Pose) -> None:
        """Search again, and let this rough `pose` of `base_link` settle the fix if it is ambiguous."""
        self._drop_track()
        self._prior = pose

    def update(self, measurement: Sweep | LinkReport) -> Track:
        """Take the next sweep, or its receivers' joined reports."""
        if not measurement.stamp > self._stamp:
            raise InputError(f"expected a stamp after {self._stamp}, got {measurement.stamp}")
        step_s, self._stamp = measurement.stamp - self._stamp, measurement.stamp
        sound = self._screen.fit_for_use(measurement) if isinstance(measurement, Sweep) else measurement
        if self._filter is None:
            track = self._search(sound, "search")
        elif step_s >= thresholds.MAX_GAP_S:
            self._drop_track()
            track = self._search(sound, "lost")
        else:
            track = self._follow(self._filter, sound, step_s)
        self.plan = self._next_plan(measurement.plan)
        if isinstance(measurement, Sweep):
            return self._screen.review(measurement, track, bool(self._filter and self._filter.had_fault))
        return track

    def _drop_track(self) -> None:
        self._filter: Filter | None = None
        self._failed_searches = 0
        self._lateness_s: float | None = None
        self.plan = self._search_plan

    def _search(self, measurement: Sweep | LinkReport, failure: TrackState) -> Track:
        turn, pause = divmod(self._failed_searches, thresholds.BLIND_SEARCH_EVERY)
        blind = () if pause else (turn % len(self._site.receivers),)
        report, fix = solve_measurement(self._site, measurement, self._prior, blind)
        if (track := self._acquire(report, fix)) is not None:
            return track
        self._failed_searches += not measurement.plan.is_steered
        impure = impurity(report.paths, report.plan) > thresholds.MOST_RESIDUAL
        hints = (SURFACE,) if fix.status == "ok" and impure.any() else fix.hints
        return Track(report.stamp, failure, fix.links, lambda: fix, hints=hints)

    def _acquire(self, report: LinkReport, fix: Fix, fewest: int = MIN_RECEIVERS) -> Track | None:
        """A new track from `fix`, if it has a pose that so many links support."""
        # A few steered beams show too little to tell a bad survey from a mirror image.
        if fix.status != "ok" or (report.plan.is_steered and fix.hints != report.hints):
            return None
        started = Filter(self._site, self._settings, report, fix)
        if len(started.used) < fewest or (started.had_fault and report.plan.is_steered):
            return None
        self._drop_track()
        self._filter, self._prior, self._lateness_s = started, None, report.lateness_s
        self._diagnostics = Diagnostics(self._site, fix)
        hints = tuple(dict.fromkeys(fix.hints + self._diagnostics.hints(started, report)))
        links = describe_links(self._site, report, started.used)
        return Track(report.stamp, "acquire", links, lambda: fix, *started.vehicle(), hints, self._lateness_s)

    def _follow(self, track: Filter, report: Sweep | LinkReport, step_s: float) -> Track:
        track.predict(report.stamp, report.plan)
        if isinstance(report, Sweep):
            offset_s = self._lateness_s or 0.0
            report = measure_links(self._site, report, expected=track.expected, lateness_s=offset_s)
        track.correct(report)
        heard = len(set(report.paths.receiver.tolist()))
        if 2 * len(track.used) < heard or (track.had_fault and track.is_vague):
            # The links disagree with the track. If most agree with each other, the track is wrong.
            fewest = max(heard // 2 + 1, len(track.used) + 1, MIN_RECEIVERS)
            if (restarted := self._acquire(report, fix_from_report(self._site, report), fewest)) is not None:
                return restarted
        if track.used:
            mean_s, newest_s = self._lateness_s, report.lateness_s
            if mean_s is not None and newest_s is not None:
                newest_s = running_mean(mean_s, newest_s, step_s)
            self._lateness_s = newest_s
        return self._conclude(track, report)

    def _conclude(self, track: Filter, report: LinkReport) -> Track:
        vehicle, is_fixed = track.vehicle(), bool(track.used)
        links = describe_links(self._site, report, track.used)
        hints = report.hints + self._diagnostics.hints(track, report)

        def solve_fix() -> Fix:
            tracked = vehicle[0] @ self._site.mount if is_fixed else None
            return fix_from_report(self._site, report, tracked=tracked)

        has_attitude = track.spread(ATTITUDE) < thresholds.MAX_ATTITUDE_SPREAD
        if report.stamp - track.heard_at > self._settings.max_coast_s or not has_attitude:
            self._drop_track()
            self._failed_searches = 1  # what was tracked a moment ago is more likely hidden than weak
            return Track(report.stamp, "lost", links, solve_fix, hints=hints)
        if not track.used and track.is_vague:
            return Track(report.stamp, "coast", links, solve_fix, hints=hints)
        state: TrackState = "track" if track.used else "coast"
        return Track(report.stamp, state, links, solve_fix, *vehicle, hints, self._lateness_s)

    def _next_plan(self, last: BeamPlan) -> BeamPlan:
        if self._filter is None or self._settings.mode == "random":
            return self._search_plan
        return self._planner.plan(*self._filter.outlook(self._planner.horizon_s(last)))
