"""The joint fit of position and orientation to the angles of several links."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.chance import chance_limit
from tmirs_ros.estimation.paths.link.errors import ErrorModel
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.biases import Biases
from tmirs_ros.estimation.pose.curvature import Curvature, curvature
from tmirs_ros.estimation.pose.element_errors import ElementEvidence, fits_like_noise
from tmirs_ros.estimation.pose.starts import plain_start
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, OBSERVABLES, linearise_angles, visible_links
from tmirs_ros.model.pose import ATTITUDE, Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

_ANGLE_COLUMNS = np.arange(OBSERVABLES)[ANGLES]
_DAMPING = np.diag([thresholds.POSITION_DAMPING] * 3 + [thresholds.TURN_DAMPING] * 3)


class Fitted(NamedTuple):
    pose: Pose
    information: Floats
    cost: float


def fit_angles(site: Site, receiver: Integers, angles: Floats, weights: Floats, start: Pose) -> Fitted | None:
    """Gauss-Newton on the `angles` (L, 6) of the links to `receiver` (L); None unless it settles."""
    pose = start
    for _ in range(thresholds.MAX_FIT_ITERATIONS):
        predicted, jacobian = linearise_angles(site, pose.position, pose.rotation)
        errors = wrap_frequency(angles - predicted[receiver]).ravel()
        slopes = jacobian[receiver].reshape(-1, 6)
        weighted = slopes.T @ weights
        information, score = weighted @ slopes + _DAMPING, weighted @ errors
        step = np.linalg.solve(information, score)
        turn, gain = math.sqrt(step[ATTITUDE] @ step[ATTITUDE]), float(step @ score)
        pose = pose.moved(step if turn < thresholds.MAX_TURN else step * (thresholds.MAX_TURN / turn))
        # What a step leaves is its own size times the angle that it sweeps.
        if gain < thresholds.SETTLED_GAIN or (
            turn < thresholds.LINEAR_TURN and gain < thresholds.LINEAR_GAIN
        ):
            return Fitted(pose, information, float(errors @ weights @ errors) - gain)
    return None


def angle_block(covariance: Floats, members: Integers) -> Floats:
    """The part (6 n, 6 n) of the paths' `covariance` (7 P, 7 P) that holds the angles of `members` (n)."""
    rows = (members[:, None] * OBSERVABLES + _ANGLE_COLUMNS).ravel()
    return covariance.take(rows, 0).take(rows, 1)


@dataclass(frozen=True, eq=False)
class Solution:
    """The surface's pose that fits the paths numbered `members` best, with its chi-square."""

    members: Integers
    pose: Pose
    information: Floats
    cost: float


class PoseProblem:
    """A report's angles and their joint covariance, ready to be fitted in any combination.

    Its `biases` are those `known`, or larger where this report's misfits show more.
    """

    def __init__(self, known: Biases, report: LinkReport, tracked: Pose | None = None) -> None:
        self.site, self.paths = site, paths = known.site, report.paths
        self.angles = paths.parameters[:, ANGLES]
        self.strongest = paths.first_of_each_link(np.argsort(-paths.snr))
        self._model = model = ErrorModel(site, report.plan, paths)
        self.biases, self.needs_calibration = known, False
        if not fits_like_noise(model, paths):
            near = tracked or plain_start(site, paths.receiver[self.strongest], self.angles[self.strongest])
            evidence, curved = ElementEvidence(len(site.receivers)), self._curvature(near)
            evidence.add(model, paths, self.strongest, report.plan.duration_s, curved)
            shown, self.needs_calibration = evidence.undeclared(known.declared_elements)
            if shown.any():
                self.biases = Biases(site, np.maximum(known.elements, shown), known.aims)
        self._varying = np.zeros((len(paths), OBSERVABLES))
        if self.biases.in_arrays:
            self._varying = self.biases.varying_std(model, paths.receiver)
            paths = self.biases.without_their_misfit(model, paths)
        errors = model.errors(paths, model.scatter(paths))
        self._passing = errors.noise + errors.fading

    def with_swapped(self, first: int, second: int) -> PoseProblem:
        """The same paths, with those of two receivers heard in each other's place."""
        order = np.arange(len(self.site.receivers))
        order[[first, second]] = second, first
        swapped = copy(self)
        swapped.paths = replace(self.paths, receiver=order[self.paths.receiver])
        return swapped

    def rough_std(self, members: Integers) -> Floats:
        """Deviations (n, 6) of the angles, with a generous share for the survey, whatever the pose."""
        variances = self._passing.diagonal().reshape(-1, OBSERVABLES) + self._varying**2
        variances += (self.biases.array_slopes**2).sum(-1)[self.paths.receiver]
        position_std, aim_std = np.linalg.norm(self.biases.survey_root, axis=1).reshape(-1, 2, 3).max((0, 2))
        by_survey = self.site.station_spacings.max() * (aim_std + position_std / 5.0)
        return np.sqrt(variances[members, ANGLES] + by_survey**2)

    def fit(self, members: Integers, start: Pose) -> Solution | None:
        """From `start`; None unless it ends at a pose that explains these paths."""
        receiver, weights = self.paths.receiver[members], np.linalg.inv(self.covariance(members, start))
        fitted = fit_angles(self.site, receiver, self.angles[members], weights, start)
        if fitted is None or fitted.cost >= chance_limit(len(weights) - 6):
            return None
        facing = visible_links(
            self.site, fitted.pose.position, fitted.pose.rotation, thresholds.FACING_MARGIN
        )
        return Solution(members, *fitted) if facing[receiver].all() else None

    def surprises(self, solution: Solution) -> Floats:
        """Each path's squared Mahalanobis distance (P) from what `solution` predicts for its link."""
        pose, everyone = solution.pose, np.arange(len(self.paths))
        predicted, jacobian = linearise_angles(self.site, pose.position, pose.rotation)
        errors = wrap_frequency(self.angles - predicted[self.paths.receiver])
        slopes = jacobian[self.paths.receiver]
        own = self.covariance(everyone, pose).reshape(errors.shape * 2)[everyone, :, everyone]
        spread = own + slopes @ np.linalg.inv(solution.information) @ slopes.swapaxes(1, 2)
        return (errors * np.linalg.solve(spread, errors[..., None])[..., 0]).sum(1)

    def covariance(self, members: Integers, pose: Pose) -> Floats:
        """Of those paths' angles (6 n, 6 n), with the surface near `pose`."""
        covariance = angle_block(self._passing, members)
        if self.biases.steady_size:
            receiver = self.paths.receiver[members]
            covariance += self.biases.angle_covariance(self._varying[members], receiver, pose)
        if (curved := self._curvature(pose)) is not None:
            covariance += angle_block(curved.covariance, members)
        return covariance

    def _curvature(self, pose: Pose) -> Curvature | None:
        return curvature(self.site, self._model, self.paths.receiver, pose.position)
