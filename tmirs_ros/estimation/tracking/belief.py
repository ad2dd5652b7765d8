"""The tracker's state and covariance, how they move on in time, and what they predict of the links.

The error state is the surface's position, attitude, velocity, angular velocity and acceleration, all
along `map`'s axes; each receiver's frequency offset and its rate; and, in units of their spread, the
fading error of every observable and whatever varying and steady biases the site has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.pose.biases import Biases, varying_sources
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.model.geometry import (
    ANGLES,
    DOPPLER,
    OBSERVABLES,
    linearise_observables,
)
from tmirs_ros.model.rotations import rotation_from_vector
from tmirs_ros.model.types import Floats, Integers

POSITION, ATTITUDE, VELOCITY, TURN_RATE, ACCELERATION = (slice(at, at + 3) for at in range(0, 15, 3))
POSE, TWIST, MOTION = slice(0, 6), slice(6, 12), slice(0, 15)

_START_STD = np.repeat([thresholds.START_SPEED, thresholds.START_TURN_RATE, thresholds.START_ACCELERATION], 3)


class ProcessNoise(NamedTuple):
    """Squared densities of the white noise behind the acceleration, the turn rate and a station's drift."""

    jerk: float
    turning: float
    drift: float


class Lingering(NamedTuple):
    """The correlation that a step leaves to the fading's errors, and to each varying bias."""

    fading: float
    varying: Floats | float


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


def _after(block: slice, size: int) -> slice:
    return slice(block.stop, block.stop + size)


class Layout:
    """Where the states that follow the motion lie, for one site and its biases."""

    def __init__(self, biases: Biases) -> None:
        self.site, self.biases, count = biases.site, biases, len(biases.site.receivers)
        self.offsets = slice(MOTION.stop, MOTION.stop + count)
        self.drifts = _after(self.offsets, count)
        self.fading = _after(self.drifts, OBSERVABLES * count)
        self.varying = _after(self.fading, biases.in_arrays * (int(varying_sources(count).max()) + 1))
        self.steady = _after(self.varying, biases.steady_size)
        self.size = self.steady.stop
        self.varying_columns = self.varying.start + varying_sources(count)
        self.by_station = 1.0 + np.eye(count)  # the links' covariance, where each station adds one unit
        self.sides = np.array(
            [*self.site.tx_array.shape, *self.site.rx_array.shape, *self.site.irs_array.shape]
        )
        self.offset_mixes = np.vstack([np.eye(count), np.ones(count)])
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
        covariance[layout.drifts, layout.drifts] = thresholds.START_DRIFT**2 * layout.by_station
        return cls(layout, stamp, state, rotation, covariance)

    def predicted(self, stamp: float, agility: ProcessNoise, lingering: Lingering) -> Belief:
        """At a later `stamp`."""
        layout, step = self.layout, stamp - self.stamp
        transition, noise = _motion_model(step, agility)
        turn = rotation_from_vector(self.state[TURN_RATE] * step)
        kept = np.ones(layout.size)
        kept[layout.fading], kept[layout.varying] = lingering
        kept[layout.varying.start :] *= math.exp(-step / thresholds.STEADY_MEMORY_S)
        state = self.state * kept
        state[MOTION] = transition @ state[MOTION]
        state[ATTITUDE] = 0.0
        transition[ATTITUDE, ATTITUDE] = turn
        covariance = self.covariance * (kept[:, None] * kept)
        covariance[MOTION] = transition @ covariance[MOTION]
        covariance[:, MOTION] = covariance[:, MOTION] @ transition.T
        covariance[MOTION, MOTION] += noise
        offsets, drifts = layout.offsets, layout.drifts
        if agility.drift:
            covariance[drifts, drifts] += agility.drift * step * layout.by_station
        state[offsets] += step * state[drifts]
        covariance[offsets] += step * covariance[drifts]
        covariance[:, offsets] += step * covariance[:, drifts]
        fresh = 1.0 - kept * kept
        fresh[layout.offsets] = thresholds.OFFSET_WANDER**2 * step
        covariance.ravel()[:: layout.size + 1] += fresh
        return Belief(layout, stamp, state, turn @ self.rotation, covariance)

    def outlook(self, now: Observables, horizon_s: float, agility: ProcessNoise) -> tuple[Floats, Floats]:
        """What the links will observe (K, 7) after `horizon_s`, and the deviations (K, 6) of those angles."""
        transition, noise = _motion_model(horizon_s, agility)
        by_motion = now.slopes[:, :, MOTION]
        ahead = by_motion @ transition
        expected = now.values + (ahead - by_motion) @ self.state[MOTION]
        # Steady biases leave the pose unsure, but not the angles.
        states = slice(0, self.layout.size) if self.layout.biases.steady_size else MOTION
        slopes = np.concatenate([ahead, now.slopes[:, :, MOTION.stop : states.stop]], axis=2)
        variances = ((slopes @ self.covariance[states, states]) * slopes).sum(-1)
        variances += ((by_motion @ noise) * by_motion).sum(-1)
        return expected, np.sqrt(np.abs(variances[:, ANGLES]))

    def reopened(self, layout: Layout) -> Belief:
        """With other biases, of which nothing is known yet, and unsure of what the old ones led to."""
        kept, state, covariance = slice(0, layout.drifts.stop), np.zeros(layout.size), np.eye(layout.size)
        state[kept], covariance[kept, kept] = self.state[kept], self.covariance[kept, kept]
        doubts = np.zeros(layout.size)
        doubts[POSITION], doubts[ATTITUDE], doubts[VELOCITY], doubts[layout.offsets] = thresholds.REOPENED_STD
        return Belief(layout, self.stamp, state, self.rotation, covariance + np.diag(doubts**2))

    def with_unseen_drift(self, variance: float) -> Belief:
        """Each station's frequency may have had a rate of this `variance` for a while."""
        layout, lag_s = self.layout, thresholds.DRIFT_TREND_S
        references, covariance = slice(layout.offsets.start, layout.drifts.stop), self.covariance.copy()
        covariance[references, references] += np.kron(
            [[2.0 * lag_s**2, lag_s], [lag_s, 1.0]], variance * layout.by_station
        )
        return Belief(layout, self.stamp, self.state, self.rotation, covariance)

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
        """What the links would observe without fading and varying biases."""
        layout, site = self.layout, self.layout.site
        position, velocity = self.state[POSITION], self.state[VELOCITY]
        slopes = layout.offset_slopes.copy()
        expected, slopes[:, :, : VELOCITY.stop] = linearise_observables(
            site, position, self.rotation, velocity
        )
        expected[:, DOPPLER] += self.state[layout.offsets]
        if layout.biases.steady_size:
            slopes[:, :, layout.steady] = steady = layout.biases.steady_slopes(
                position, self.rotation, velocity
            )
            expected += steady @ self.state[layout.steady]
        return Observables(expected, slopes)

    def spread(self, block: slice) -> float:
        """The RMS error of one of the motion's vectors."""
        return math.sqrt(max(sum(self.covariance.diagonal()[block].tolist()), 0.0))
