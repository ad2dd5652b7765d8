"""The joint fit of position and orientation to the angles of several links."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.chance import LEVEL_DOUBT, chance_limit
from tmirs_ros.estimation.paths.link.errors import error_model
from tmirs_ros.estimation.paths.thresholds import MAX_MISFIT
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.biases import Biases, declared_biases
from tmirs_ros.estimation.pose.curvature import Curvature, curvature
from tmirs_ros.estimation.pose.disagreement import HOPS, Disagreement, excess_covariance
from tmirs_ros.estimation.pose.element_errors import is_worth_weighing, undeclared_elements
from tmirs_ros.estimation.pose.starts import plain_start
from tmirs_ros.estimation.results import IN_SURFACE, LinkReport
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, OBSERVABLES, linearise_angles, visible_links
from tmirs_ros.model.pose import ATTITUDE, POSITION, Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

_ANGLE_COLUMNS = np.arange(OBSERVABLES)[ANGLES]
_DAMPING = thresholds.DAMPING * np.eye(6)


class Fitted(NamedTuple):
    pose: Pose
    information: Floats
    cost: float


def _linearise(site: Site, receiver: Integers, angles: Floats, pose: Pose) -> tuple[Floats, Floats]:
    """The residual (6 L) of the `angles` (L, 6) of the links to `receiver` (L), and its Jacobian (6 L, 6)."""
    predicted, jacobian = linearise_angles(site, pose.position, pose.rotation)
    return wrap_frequency(angles - predicted[receiver]).ravel(), jacobian[receiver].reshape(-1, 6)


def _settle(site: Site, receiver: Integers, angles: Floats, weights: Floats, start: Pose) -> Fitted | None:
    """Gauss-Newton on the `angles` (L, 6) of the links to `receiver` (L); None unless it settles."""
    pose, nearest = start, site.nearest_range(start.position)
    for _ in range(thresholds.MAX_ITERATIONS):
        errors, slopes = _linearise(site, receiver, angles, pose)
        weighted = slopes.T @ weights
        information, score = weighted @ slopes + _DAMPING, weighted @ errors
        step = np.linalg.solve(information, score)
        turn, gain = math.sqrt(step[ATTITUDE] @ step[ATTITUDE]), float(step @ score)
        pose = pose.moved(step if turn < thresholds.MAX_STEP else step * (thresholds.MAX_STEP / turn))
        # What a step leaves is its own size times the angle that it sweeps.
        swept = turn + math.hypot(*step[POSITION]) / max(nearest, site.wavelength)
        if gain * min(swept**2, 1.0) < thresholds.SETTLED_GAIN:
            return Fitted(pose, information, float(errors @ weights @ errors) - gain)
    return None


def _angle_block(covariance: Floats, members: Integers) -> Floats:
    """The part (6 n, 6 n) of the paths' `covariance` (7 P, 7 P) that holds the angles of `members` (n)."""
    rows = (members[:, None] * OBSERVABLES + _ANGLE_COLUMNS).ravel()
    return covariance.take(rows, 0).take(rows, 1)


@dataclass(frozen=True, eq=False)
class Solution:
    """The surface's pose that fits the `problem`'s paths numbered `members` best.

    Its `covariance` holds their known errors, whose inverse is `weights`, and the `excess` (K + 2) that
    their disagreement shows. `cost` is their chi-square without that excess.
    """

    problem: PoseProblem
    members: Integers
    pose: Pose
    covariance: Floats
    weights: Floats
    excess: Floats
    cost: float

    @property
    def receiver(self) -> Integers:
        return self.problem.paths.receiver[self.members]

    @property
    def is_unanimous(self) -> bool:
        """Whether every link's strongest path is in it, and chance explains their disagreement."""
        agreed = self.cost < chance_limit(6 * len(self.members) - 6)
        return agreed and self.members.tolist() == self.problem.strongest.tolist()

    @property
    def known_covariance(self) -> Floats:
        """Without the excess."""
        jacobian = self._linearised[1]
        return np.linalg.inv(jacobian.T @ self.weights @ jacobian + _DAMPING)

    @cached_property
    def _linearised(self) -> tuple[Floats, Floats]:
        return _linearise(self.problem.site, self.receiver, self.problem.angles[self.members], self.pose)

    @cached_property
    def disagreement(self) -> Disagreement:
        return Disagreement(self.problem.site, self.receiver, *self._linearised, self.weights)

    @cached_property
    def turns(self) -> Floats:
        """The angle (K + 1) by which each hop is off beyond its known errors."""
        return self.disagreement.turns(self.excess) if self.excess.any() else self.excess[HOPS]

    @cached_property
    def support(self) -> float:
        """Twice the log-likelihood ratio of the paths' being lines of sight, against stray multipath."""
        if self.turns.max() > thresholds.MAX_TURN_IN_BEAM:
            return -math.inf
        stray = self.excess.copy()
        stray[HOPS] = thresholds.STRAY_STD**2
        agreement = self.disagreement.evidence(self.excess) - self.disagreement.evidence(stray)
        return agreement - float(self.problem.weakness[self.members].sum())


class PoseProblem:
    """A report's angles and their joint covariance, ready to be fitted in any combination.

    Its `biases` are those that the site declares, or larger where this report's residuals show more.
    """

    def __init__(self, site: Site, report: LinkReport, tracked: Pose | None = None) -> None:
        self.site, self.paths, paths = site, report.paths, report.paths
        self.was_searched = tracked is None and not report.plan.is_steered  # for multipath too
        self.angles = paths.parameters[:, ANGLES]
        self.strongest = paths.first_of_each_link(np.argsort(-paths.snr))
        self._model = model = error_model(site, report.plan, paths)
        self.biases, self.needs_calibration = declared_biases(site), False
        if is_worth_weighing(model, paths):
            near = tracked or plain_start(site, paths.receiver[self.strongest], self.angles[self.strongest])
            shown, self.needs_calibration = undeclared_elements(
                model, paths, self.strongest, self.curvature(near), self.biases.declared_elements
            )
            if shown.any():
                self.biases = Biases(site, shown)
        self._varying = np.zeros((len(paths), OBSERVABLES))
        if self.biases.in_arrays:
            self._varying = self.biases.varying_std(model, paths.receiver)
            paths = self.biases.without_their_residual(model, paths)
        errors = model.errors(paths, model.scatter(paths))
        self._passing = errors.noise + errors.fading

    @cached_property
    def weakness(self) -> Floats:
        """The support (P) that each path loses for not being its link's strongest, as a line of sight is."""
        receiver, snr = self.paths.receiver, self.paths.snr
        # Strong clutter can pass for a path, but follows the codewords only by chance.
        rivals = snr * (self.paths.misfit[:, IN_SURFACE.start] < MAX_MISFIT / 2.0)
        strongest = np.maximum(((receiver[:, None] == receiver) * rivals).max(1), snr)
        return thresholds.SUPPORT_PER_DB * 10.0 * np.log10(strongest / snr)

    def with_swapped(self, first: int, second: int) -> PoseProblem:
        """The same paths, with those of two receivers heard in each other's place."""
        order = np.arange(len(self.site.receivers))
        order[[first, second]] = second, first
        swapped = copy(self)
        swapped.paths = replace(self.paths, receiver=order[self.paths.receiver])
        return swapped

    def fit(self, members: Integers, start: Pose) -> Solution | None:
        """From `start`, with the errors widened as far as these paths disagree; None if no pose fits."""
        if len(members) < 2:
            return None
        site, receiver, angles = self.site, self.paths.receiver[members], self.angles[members]
        covariance, freedom = self.covariance(members, start), angles.size - 6
        weights, excess = np.linalg.inv(covariance), np.zeros(len(site.stations) + 1)
        fitted = _settle(site, receiver, angles, weights, start)
        cost = fitted.cost if fitted else math.inf
        if cost > freedom + thresholds.WIDEN_SIGMAS * math.sqrt(2.0 * freedom):
            near = start if fitted is None else fitted.pose
            disagreement = Disagreement(site, receiver, *_linearise(site, receiver, angles, near), weights)
            if disagreement.evidence(likeliest := disagreement.variances()) > thresholds.LIKELIER:
                excess = likeliest
                covariance += excess_covariance(site, receiver, LEVEL_DOUBT * excess)
                fitted = _settle(site, receiver, angles, np.linalg.inv(covariance), near)
        if fitted is None or not self._explains(fitted, receiver):
            return None
        return Solution(self, members, fitted.pose, np.linalg.inv(fitted.information), weights, excess, cost)

    def fit_loosely(self, members: Integers, start: Pose) -> Fitted | None:
        """With the widest errors that a line of sight can have: might these paths belong together?"""
        receiver = self.paths.receiver[members]
        weights = np.linalg.inv(self._loose_covariance(members, start))
        fitted = _settle(self.site, receiver, self.angles[members], weights, start)
        return fitted if fitted is not None and self._explains(fitted, receiver) else None

    def paths_near(self, pose: Pose, covariance: Floats) -> Integers:
        """Each link's path that is nearest to what `pose` predicts, if it may be the line of sight."""
        everyone = np.arange(len(self.paths))
        residual, jacobian = _linearise(self.site, self.paths.receiver, self.angles, pose)
        spread = self._loose_covariance(everyone, pose) + jacobian @ covariance @ jacobian.T
        own, residual = spread.reshape(self.angles.shape * 2)[everyone, :, everyone], residual.reshape(-1, 6)
        nis = (residual * np.linalg.solve(own, residual[..., None])[..., 0]).sum(1)
        nearest = self.paths.first_of_each_link(np.argsort(nis))
        return nearest[nis[nearest] < chance_limit(6)]

    def _explains(self, fitted: Fitted, receiver: Integers) -> bool:
        pose = fitted.pose
        facing = visible_links(self.site, pose.position, pose.rotation, thresholds.FACING_MARGIN)
        return fitted.cost < chance_limit(6 * len(receiver) - 6) and bool(facing[receiver].all())

    def _loose_covariance(self, members: Integers, pose: Pose) -> Floats:
        loose = np.full(len(self.site.stations) + 1, thresholds.LOOSE_STD**2)
        excess = excess_covariance(self.site, self.paths.receiver[members], loose)
        return self.covariance(members, pose) + excess

    def covariance(self, members: Integers, pose: Pose) -> Floats:
        """Of those paths' angles (6 n, 6 n), with the surface near `pose`."""
        covariance = _angle_block(self._passing, members)
        if self.biases.steady_size:
            receiver = self.paths.receiver[members]
            covariance += self.biases.angle_covariance(self._varying[members], receiver, pose)
        if (curved := self.curvature(pose)) is not None:
            covariance += _angle_block(curved.covariance, members)
        return covariance

    def curvature(self, pose: Pose) -> Curvature | None:
        return curvature(self.site, self._model, self.paths.receiver, pose.position)
