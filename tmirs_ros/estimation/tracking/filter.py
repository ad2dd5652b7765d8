"""One track's filter: predict, review the site, correct, and learn from the correction."""

from __future__ import annotations

from tmirs_ros.estimation.pose.thresholds import FEWEST_AGAINST_DISSENT
from tmirs_ros.estimation.results import Fix, LinkReport
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.adaptation import Agility, FadingMemory, varying_kept
from tmirs_ros.estimation.tracking.belief import (
    ACCELERATION,
    ATTITUDE,
    POSITION,
    TURN_RATE,
    Belief,
    Layout,
    Lingering,
    ProcessNoise,
)
from tmirs_ros.estimation.tracking.correction import Correction, Corrector, nearest_paths
from tmirs_ros.estimation.tracking.error_memory import ErrorMemory, SweepErrors
from tmirs_ros.estimation.tracking.link_trust import OffsetProbation, SidelobeGuard
from tmirs_ros.estimation.tracking.references import Drift, Wander
from tmirs_ros.estimation.tracking.site_review import SiteReview
from tmirs_ros.estimation.tracking.vehicle import belief_from_fix
from tmirs_ros.model.scene import TrackingSettings
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats


class SiteMemory:
    """What is learnt of the site and its channel, and so outlasts a track."""

    def __init__(self, site: Site) -> None:
        self.review, self.errors, self.fading = SiteReview(site), ErrorMemory(site), FadingMemory()
        self.wander, self.drift = Wander(), Drift(len(site.receivers))


class Filter:
    """Holds the `belief`, its `observables`, and the numbers of the last report's paths that it `used`.

    It starts from an `ok` fix of `report`, and has failed to if it used none.
    """

    def __init__(self, memory: SiteMemory, settings: TrackingSettings, report: LinkReport, fix: Fix) -> None:
        self._memory, self._plan = memory, report.plan
        self._jerk = Agility(settings.jerk_density)
        self._turning = Agility(settings.angular_acceleration_density)
        self._offsets, self._sidelobes = OffsetProbation(), SidelobeGuard()
        self.used: list[int] = []

        start = belief_from_fix(Layout(memory.review.biases), fix)
        errors = memory.errors.errors(report, start.state[POSITION])
        members = nearest_paths(report.paths, start.observables().values)
        memory.review.begin(start, report, members, errors, memory.wander.misfit_rate)
        self.belief = self._with_drift(belief_from_fix(Layout(memory.review.biases), fix))
        self.observables = self.belief.observables()
        correction = self._corrector(report, errors).best(members)
        if correction is not None and len(correction.members) >= min(len(members), FEWEST_AGAINST_DISSENT):
            self._accept(correction, report)
            self.belief = self._offsets.review(self.belief, report.paths.receiver[self.used].tolist())

    def predict(self, stamp: float, plan: BeamPlan) -> bool:
        """Move on to the sweep of `plan` at `stamp`. False if no sweep could correct that prediction."""
        self._last, self._stamp, step_s = self.belief, stamp, stamp - self.belief.stamp
        if step_s >= thresholds.MAX_GAP_S:
            return False
        varying: Floats | float = 0.0
        if self.belief.layout.biases.in_arrays:
            varying = varying_kept(self.belief, self.observables, (self._plan, plan), step_s)
        self._plan, self._lingering = plan, Lingering(self._memory.fading.kept(step_s), varying)
        self.belief = self._predicted()
        self.observables = self.belief.observables()
        return self.belief.spread(ATTITUDE) <= thresholds.MAX_PREDICTED_SPREAD

    def correct(self, report: LinkReport) -> None:
        """With the paths of the sweep that was predicted."""
        self.used = []
        if len(report.paths) and (correction := self._best_correction(report)) is not None:
            self._accept(correction, report)
            self._learn(correction, report.stamp - self._last.stamp)
        self.belief = self._offsets.review(self.belief, report.paths.receiver[self.used].tolist())

    def outlook(self, horizon_s: float) -> tuple[Floats, Floats]:
        """As `Belief.outlook`."""
        return self.belief.outlook(self.observables, horizon_s, self._process_noise())

    def _best_correction(self, report: LinkReport) -> Correction | None:
        review, wander = self._memory.review, self._memory.wander
        errors = self._memory.errors.errors(report, self.belief.state[POSITION])
        members = nearest_paths(report.paths, self.observables.values)
        clear = members[~self._sidelobes.faint(report)[members]]
        review.add(self.belief, self.observables, report, clear, errors, wander.misfit_rate)
        if review.biases is not self.belief.layout.biases and len(clear) > 1:
            self._last = self._last.reopened(Layout(review.biases))
            self._lingering = self._lingering._replace(varying=0.0)
            self.belief = self._predicted()
            self.observables = self.belief.observables()
        corrector = self._corrector(report, errors)
        candidates = members if self._sidelobes.is_sharp(report.stamp) else clear
        correction = corrector.best(candidates, self._predicted if len(clear) else None)
        if corrector.first_attempt is not None and corrector.first_attempt.angles_plausible:
            wander.learn(corrector.first_attempt, report.plan.duration_s)
        if correction is None or len(correction.members) < len(clear):
            review.hurry()
        return correction

    def _corrector(self, report: LinkReport, errors: SweepErrors) -> Corrector:
        varying = self._memory.errors.varying_std(self.belief.layout.biases, report)
        wander = self._memory.wander.doppler_variance(report.plan.duration_s)
        noise = self._process_noise()
        return Corrector(self.belief, self.observables, report, errors.passing, noise, varying, wander)

    def _accept(self, correction: Correction, report: LinkReport) -> None:
        self.belief, self.observables = correction.belief, correction.observables
        self.used, self.heard_at = correction.members.tolist(), report.stamp
        self._sidelobes.learn(report, correction.members)

    def _learn(self, correction: Correction, step_s: float) -> None:
        self._jerk.learn(correction.step[ACCELERATION], step_s)
        self._turning.learn(correction.step[TURN_RATE], step_s)
        self._memory.fading.learn(*correction.fading_regression, step_s)
        if self._memory.drift.learn(correction, step_s):
            self.belief = self._with_drift(self.belief)

    def _with_drift(self, belief: Belief) -> Belief:
        return belief.with_unseen_drift(self._memory.drift.level * thresholds.DRIFT_KICK_S)

    def _process_noise(self, scale: float = 1.0) -> ProcessNoise:
        return ProcessNoise(scale * self._jerk.level, scale * self._turning.level, self._memory.drift.level)

    def _predicted(self, scale: float = 1.0) -> Belief:
        """With `scale` times the vehicle's process noise."""
        return self._last.predicted(self._stamp, self._process_noise(scale), self._lingering)
