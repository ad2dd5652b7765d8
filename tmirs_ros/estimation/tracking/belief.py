"""The tracker's state and covariance, how they move on in time, and what they predict of the links.

The error state is the surface's position, attitude, velocity, angular velocity and acceleration, all
along `map`'s axes; each receiver's frequency offset; the fading error of every observable, in units
of its spread; and, where the survey states any, each station's errors.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.model.geometry import (
    DOPPLER,
    OBSERVABLES,
    linearise_observables,
    survey_jacobian,
)
from tmirs_ros.model.rotations import rotation_from_vector
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

POSITION, ATTITUDE, VELOCITY, TURN_RATE, ACCELERATION = (slice(at, at + 3) for at in range(0, 15, 3))
POSE, TWIST, MOTION = slice(0, 6), slice(6, 12), slice(0, 15)

_START_STD = np.repeat([thresholds.START_SPEED, thresholds.START_TURN_RATE, thresholds.START_ACCELERATION], 3)


class ProcessNoise(NamedTuple):
    """Squared densities of the white jerk and of the white angular acceleration."""

    jerk: float
    turning: float


class Observables(NamedTuple):
    """What the links would observe (K, 7), and its derivatives (K, 7, states)."""

    values: Floats
    slopes: Floats


def _motion_table(linear: list[list[float]], angular: list[list[float]]) -> Floats:
    """A (15, 15) matrix from those of position, velocity, acceleration and of attitude, turn rate."""
    table = np.zeros((5, 5))
    table[::2, ::2], table[1::2, 1::2] = linear or 0.0, angular or 0.0
    return np.kron(table, np.eye(3))


# The transition, then the noise of unit jerk and of unit angular acceleration: each entry is a
# coefficient times a power of the time step.
_COEFFICIENTS = np.array(
    [
        _motion_table([[1, 1, 1 / 2], [0, 1, 1], [0, 0, 1]], [[1, 1], [0, 1]]),
        _motion_table([[1 / 20, 1 / 8, 1 / 6], [1 / 8, 1 / 3, 1 / 2], [1 / 6, 1 / 2, 1]], []),
        _motion_table([], [[1 / 3, 1 / 2], [1 / 2, 1]]),
    ]
)
_POWERS = np.array(
    [
        _motion_table([[0, 1, 2], [0, 0, 1], [0, 0, 0]], [[0, 1], [0, 0]]),
        _motion_table([[5, 4, 3], [4, 3, 2], [3, 2, 1]], []),
        _motion_table([], [[3, 2], [2, 1]]),
    ],
    dtype=int,
)
_EXPONENTS = np.arange(6)


def _motion_model(step_s: float, agility: ProcessNoise) -> tuple[Floats, Floats]:
    """The motion's transition and process noise (15, 15)."""
    transition, by_jerk, by_turning = _COEFFICIENTS * (step_s**_EXPONENTS).take(_POWERS)
    return transition, agility.jerk * by_jerk + agility.turning * by_turning


class Layout:
    """Where the states that follow the motion lie, for one site."""

    def __init__(self, site: Site) -> None:
        count = len(site.receivers)
        self.site, self.surveyed = site, bool(site.survey_std.any())
        self.offsets = slice(MOTION.stop, MOTION.stop + count)
        self.fading = slice(self.offsets.stop, self.offsets.stop + OBSERVABLES * count)
        self.survey = slice(self.fading.stop, self.fading.stop + self.surveyed * len(site.survey_std))
        self.size = self.survey.stop
        self.offset_slopes = np.zeros((count, OBSERVABLES, self.size))
        self.offset_slopes[:, DOPPLER, self.offsets] = np.eye(count)


@dataclass(frozen=True, eq=False)
class Belief:
    """The `state` at `stamp`. Its attitude entries stay zero: `rotation` (3, 3) holds the attitude."""

    layout: Layout
    stamp: float
    state: Floats
    rotation: Floats
    covariance: Floats

    @classmethod
    def start(
        cls, layout: Layout, stamp: float, motion: tuple[Floats, Floats, Floats], pose_covariance: Floats
    ) -> Belief:
        """At the position, rotation and velocity of `motion`, with no knowledge but of the pose."""
        state, std = np.zeros(layout.size), np.ones(layout.size)
        state[POSITION], rotation, state[VELOCITY] = motion
        std[POSE.stop : MOTION.stop], std[layout.offsets] = _START_STD, thresholds.OFFSET_STD_HZ
        covariance = np.diag(std**2)
        covariance[POSE, POSE] = pose_covariance
        return cls(layout, stamp, state, rotation, covariance)

    def predicted(self, stamp: float, agility: ProcessNoise, fading_kept: float) -> Belief:
        """At a later `stamp`, when the fading has kept a correlation of `fading_kept`."""
        layout, step = self.layout, stamp - self.stamp
        transition, noise = _motion_model(step, agility)
        turn = rotation_from_vector(self.state[TURN_RATE] * step)
        kept = np.ones(layout.size)
        kept[layout.fading], kept[layout.survey] = fading_kept, math.exp(-step / thresholds.SURVEY_MEMORY_S)
        state = self.state * kept
        state[MOTION] = transition @ state[MOTION]
        state[ATTITUDE] = 0.0
        transition[ATTITUDE, ATTITUDE] = turn
        covariance = self.covariance * (kept[:, None] * kept)
        covariance[MOTION] = transition @ covariance[MOTION]
        covariance[:, MOTION] = covariance[:, MOTION] @ transition.T
        covariance[MOTION, MOTION] += noise
        fresh = 1.0 - kept * kept
        fresh[layout.offsets] = thresholds.OFFSET_WANDER**2 * step
        covariance.ravel()[:: layout.size + 1] += fresh
        return Belief(layout, stamp, state, turn @ self.rotation, covariance)

    def outlook(self, horizon_s: float, agility: ProcessNoise) -> tuple[Floats, Floats]:
        """The step (9) that pose and velocity will make within `horizon_s`, and their covariance then."""
        transition, noise = _motion_model(horizon_s, agility)
        rows = transition[: VELOCITY.stop]
        covariance = rows @ self.covariance[MOTION, MOTION] @ rows.T + noise[: len(rows), : len(rows)]
        return rows @ self.state[MOTION] - self.state[: len(rows)], covariance

    def moved(self, step: Floats, covariance: Floats) -> Belief:
        state = self.state + step
        state[ATTITUDE] = 0.0
        rotation = rotation_from_vector(step[ATTITUDE]) @ self.rotation
        return Belief(self.layout, self.stamp, state, rotation, covariance)

    def with_unknown_offsets(self, receivers: Integers) -> Belief:
        """No longer sure of these receivers' frequency offsets."""
        states, covariance = self.layout.offsets.start + receivers, self.covariance.copy()
        covariance[states] = covariance[:, states] = 0.0
        covariance[states, states] = thresholds.OFFSET_STD_HZ**2
        return Belief(self.layout, self.stamp, self.state, self.rotation, covariance)

    def observables(self) -> Observables:
        """What the links would observe without fading."""
        layout, site = self.layout, self.layout.site
        position, velocity = self.state[POSITION], self.state[VELOCITY]
        slopes = layout.offset_slopes.copy()
        expected, slopes[:, :, : VELOCITY.stop] = linearise_observables(
            site, position, self.rotation, velocity
        )
        expected[:, DOPPLER] += self.state[layout.offsets]
        if layout.surveyed:
            by_survey = survey_jacobian(site, position, self.rotation, velocity) * site.survey_std
            slopes[:, :, layout.survey] = by_survey
            expected += by_survey @ self.state[layout.survey]
        return Observables(expected, slopes)

    def spread(self, block: slice) -> float:
        """The RMS error of one of the motion's vectors."""
        return math.sqrt(max(sum(self.covariance.diagonal()[block].tolist()), 0.0))
