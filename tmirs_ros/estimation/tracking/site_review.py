"""What the sweeps say against the site's description. The tracker keeps it when it loses a track.

Element errors show in the misfits: the stations' only in a search sweep, since three steered beams
leave no room for one. A bad survey shows in angles that agree on no pose.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tmirs_ros.estimation.pose.biases import SURFACE, Biases
from tmirs_ros.estimation.pose.element_errors import CALIBRATION_HINT, ElementEvidence
from tmirs_ros.estimation.pose.fit import angle_block
from tmirs_ros.estimation.pose.survey_faults import SurveyFault, fault_evidence, likeliest_fault
from tmirs_ros.estimation.pose.thresholds import NEGLIGIBLE_SHARE
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.belief import POSITION, Belief, Observables
from tmirs_ros.estimation.tracking.error_memory import SweepErrors
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers


class SiteReview:
    """Keeps the `biases` that the filter is to allow for, and `hints` on what to mend."""

    def __init__(self, site: Site) -> None:
        self._site, self.biases = site, Biases(site)
        self.hints: tuple[str, ...] = ()
        self._elements, self._in_stations = ElementEvidence(len(site.receivers)), False
        self._fault: SurveyFault | None = None
        self._fault_seen_at = -math.inf
        self._reviews: deque[Floats] = deque(maxlen=thresholds.REVIEWS)
        self._begun = self._due = self._surface_sound_at = 0.0
        self._links: list[int] = []
        self._offsets: list[Floats] = []

    def begin(
        self, belief: Belief, report: LinkReport, used: Integers, errors: SweepErrors, misfit_rate: float
    ) -> None:
        """A track starts as `belief` from these paths. Its first pose must allow for what they show."""
        self._begun = self._due = self._surface_sound_at = report.stamp
        self._links = []
        self._weigh_elements(report, used, errors, misfit_rate)
        self._weigh_survey(belief, report, used, errors, report.paths.parameters[used, ANGLES], 1)
        self._word(report)

    def hurry(self) -> None:
        """A link was rejected: review the next sweep."""
        self._due = -math.inf

    def add(
        self,
        belief: Belief,
        observables: Observables,
        report: LinkReport,
        members: Integers,
        errors: SweepErrors,
        misfit_rate: float,
    ) -> None:
        """Hold the paths numbered `members` against the predicted `belief`; now and then, judge the site."""
        layout, receiver = belief.layout, report.paths.receiver[members]
        predicted = observables.values[receiver, ANGLES]
        if layout.biases.steady_size:
            predicted -= observables.slopes[receiver, ANGLES, layout.steady] @ belief.state[layout.steady]
        if receiver.tolist() != self._links:
            self._links, self._offsets = receiver.tolist(), []
        self._offsets.append(report.paths.parameters[members, ANGLES] - predicted)
        if report.stamp < self._due:
            return
        wait_s = min(thresholds.REVIEW_SHARE * (report.stamp - self._begun), thresholds.LONGEST_REVIEW_S)
        offsets, self._offsets, self._due = wrap_frequency(np.array(self._offsets)), [], report.stamp + wait_s
        near = (np.abs(offsets) * layout.sides < thresholds.NEAR).all((0, 2))
        if near.sum() > 1:
            self._weigh_elements(report, members[near], errors, misfit_rate)
            angles = (predicted + offsets.mean(0))[near]
            self._weigh_survey(belief, report, members[near], errors, angles, len(offsets))
            self._word(report)

    def _weigh_survey(
        self,
        belief: Belief,
        report: LinkReport,
        which: Integers,
        errors: SweepErrors,
        angles: Floats,
        sweeps: int,
    ) -> None:
        """`angles` (L, 6) are the mean of those paths' links over so many `sweeps`."""
        pose, receiver = Pose(belief.state[POSITION], belief.rotation), report.paths.receiver[which]
        covariance = self._covariance_of_mean(report, which, errors, sweeps, pose)
        self._reviews.append(fault_evidence(self._site, receiver, angles, covariance, pose))
        self._judge_survey(report.stamp)

    def _covariance_of_mean(
        self, report: LinkReport, members: Integers, errors: SweepErrors, sweeps: int, pose: Pose
    ) -> Floats:
        """Of those paths' angles over so many `sweeps`, if the survey is as declared."""
        covariance = angle_block(errors.passing.noise / sweeps + errors.passing.fading, members)
        known = Biases(self._site, self.biases.elements) if self.biases.aims.any() else self.biases
        if known.steady_size:
            varying = known.varying_std(errors.model, report.paths.receiver)[members]
            covariance += known.angle_covariance(varying, report.paths.receiver[members], pose)
        return covariance

    def _weigh_elements(
        self, report: LinkReport, which: Integers, errors: SweepErrors, misfit_rate: float
    ) -> None:
        self._elements.add(
            errors.model, report.paths, which, report.plan.duration_s, errors.curved, thresholds.EVIDENCE_KEPT
        )
        declared = self.biases.declared_elements
        levels, self._in_stations = self._elements.undeclared(declared, misfit_rate)
        if _differ(np.sqrt(declared + levels), np.sqrt(declared + self.biases.elements)):
            self.biases = Biases(self._site, levels, self.biases.aims)
            self._reviews.clear()

    def _judge_survey(self, stamp: float) -> None:
        fault = likeliest_fault(np.sort(self._reviews, 0)[(len(self._reviews) - 1) // 2])
        aims = np.zeros(len(self.biases.aims)) if fault is None else thresholds.FAULT_MARGIN * fault.aims
        held = stamp - self._fault_seen_at < thresholds.FAULT_HELD_S
        if (aims < thresholds.FALL * self.biases.aims).any():
            aims = np.maximum(aims, self.biases.aims) if held else aims
        elif len(self._reviews) > 1:  # a lone review may have met a glitch, so it holds only until the next
            self._fault_seen_at = stamp
        self._fault = fault or (self._fault if held else None)
        if _differ(aims, self.biases.aims):
            self.biases = Biases(self._site, self.biases.elements, aims)

    def _word(self, report: LinkReport) -> None:
        if self.biases.elements[SURFACE] < NEGLIGIBLE_SHARE:
            self._surface_sound_at = report.stamp
        # A steered sweep is too short for a jerk to show, and a wandering reference is soon known as such.
        lasts = (
            report.plan.expected is not None and report.stamp - self._surface_sound_at > thresholds.LASTING_S
        )
        self.hints = (CALIBRATION_HINT,) if self._in_stations or lasts else ()
        if self._fault is not None:
            self.hints += (self._fault.hint(self._site),)


def _differ(new: Floats, old: Floats) -> bool:
    """Whether some deviation has risen, or all of them together have fallen."""
    return bool(
        (new > thresholds.RISE * old + 0.1 * old.mean()).any() or new.sum() < thresholds.FALL * old.sum()
    )
