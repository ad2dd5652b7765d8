"""The joint fit of position and orientation to the angles of several links."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.paths.link_errors import link_errors
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, OBSERVABLES, linearise_angles, survey_jacobian, visible_links
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

POSITION, ATTITUDE = slice(0, 3), slice(3, 6)  # of a pose's step
_DAMPING = np.diag([thresholds.POSITION_DAMPING] * 3 + [thresholds.TURN_DAMPING] * 3)


def chance_limit(freedom: int) -> float:
    """A chi-square that a sound fit hardly ever passes, with room for error levels that are measured."""
    spread = 2.0 / (9.0 * freedom)
    cube_root = 1.0 - spread + thresholds.CHANCE_SIGMAS * math.sqrt(spread)  # Wilson-Hilferty
    return thresholds.CHANCE_ROOM * freedom * cube_root**3


@dataclass(frozen=True, eq=False)
class Solution:
    """The surface's pose that fits the paths numbered `members` best, with its chi-square."""

    members: Integers
    pose: Pose
    information: Floats
    cost: float


class PoseProblem:
    """A report's angles and their joint covariance, ready to be fitted in any combination."""

    def __init__(self, site: Site, report: LinkReport) -> None:
        self.site, self.paths = site, report.paths
        self.angles = report.paths.parameters[:, ANGLES]
        errors = link_errors(site, report.plan, report.paths)
        count = len(report.paths)
        joint = (errors.noise + errors.fading).reshape(count, OBSERVABLES, count, OBSERVABLES)
        self._covariance = joint[:, ANGLES, :, ANGLES]

    def rough_std(self, members: Integers) -> Floats:
        """Deviations (n, 6) of the angles, with a generous share for the survey, whatever the pose."""
        variances = np.diagonal(self._covariance[members, :, members], axis1=1, axis2=2)
        position_std, aim_std = self.site.survey_std.reshape(-1, 2, 3).max((0, 2))
        return np.sqrt(variances + (self.site.station_spacings.max() * (aim_std + position_std / 5.0)) ** 2)

    def fit(self, members: Integers, start: Pose) -> Solution | None:
        """Gauss-Newton from `start`; None unless it ends at a pose that explains these paths."""
        receiver, observed, pose = self.paths.receiver[members], self.angles[members], start
        weights = np.linalg.inv(self._joint_covariance(members, start))
        for _ in range(thresholds.MAX_FIT_ITERATIONS):
            predicted, jacobian = linearise_angles(self.site, pose.position, pose.rotation)
            errors = wrap_frequency(observed - predicted[receiver]).ravel()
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
                break
        else:
            return None
        cost = float(errors @ weights @ errors) - gain
        facing = visible_links(self.site, pose.position, pose.rotation, thresholds.FACING_MARGIN)[
            receiver
        ].all()
        sound = facing and cost < chance_limit(len(errors) - 6)
        return Solution(members, pose, information, cost) if sound else None

    def surprises(self, solution: Solution) -> Floats:
        """Each path's squared Mahalanobis distance (P) from what `solution` predicts for its link."""
        pose, everyone = solution.pose, np.arange(len(self.paths))
        predicted, jacobian = linearise_angles(self.site, pose.position, pose.rotation)
        errors = wrap_frequency(self.angles - predicted[self.paths.receiver])
        slopes = jacobian[self.paths.receiver]
        own = self._joint_covariance(everyone, pose).reshape(self._covariance.shape)[everyone, :, everyone]
        spread = own + slopes @ np.linalg.inv(solution.information) @ slopes.swapaxes(1, 2)
        return (errors * np.linalg.solve(spread, errors[..., None])[..., 0]).sum(1)

    def _joint_covariance(self, members: Integers, pose: Pose) -> Floats:
        size = 6 * len(members)
        covariance = self._covariance[members][:, :, members].reshape(size, size)
        if self.site.survey_std.any():
            jacobian = survey_jacobian(self.site, pose.position, pose.rotation, np.zeros(3))
            effect = jacobian[self.paths.receiver[members], ANGLES].reshape(size, -1) * self.site.survey_std
            covariance = covariance + effect @ effect.T
        return covariance
