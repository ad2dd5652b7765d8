"""The surface's motion along `map`'s axes: white jerk, and white angular acceleration."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.results import Fix
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.blocks.block import Block, Surface
from tmirs_ros.estimation.tracking.sources import Part, Source
from tmirs_ros.model.geometry import DOPPLER, IRS, OBSERVABLES, linearise_observables
from tmirs_ros.model.pose import Pose, shift_covariance
from tmirs_ros.model.rotations import rotation_from_vector, skew
from tmirs_ros.model.scene import TrackingSettings
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats

POSITION, ATTITUDE, VELOCITY, TURN_RATE, ACCELERATION = (slice(at, at + 3) for at in range(0, 15, 3))
POSE, TWIST, MOTION = slice(0, 6), slice(6, 12), slice(0, 15)

_BENDING = 1 / 300  # variance, per density squared and duration cubed, that white noise leaves at mid-sweep
_STATES, _UNCHANGED = np.arange(MOTION.stop), np.eye(TWIST.stop)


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


def motion_model(step_s: float, level: Floats) -> tuple[Floats, Floats]:
    """The transition and the process noise (15, 15)."""
    transition, by_jerk, by_turning = _COEFFICIENTS * (step_s ** np.arange(6)).take(_POWERS)
    return transition, level[ACCELERATION.start] * by_jerk + level[TURN_RATE.start] * by_turning


class Body(Block):
    """Starts at an `ok` fix. The attitude's states are a small turn of a rotation that the block keeps."""

    size = MOTION.stop

    def __init__(self, site: Site, settings: TrackingSettings, fix: Fix) -> None:
        assert fix.pose is not None and fix.covariance is not None
        pose = fix.pose @ site.mount
        self._site, self._rotation = site, pose.rotation
        self.first = Surface(pose, self._velocity(fix, pose))
        self._pose_covariance = shift_covariance(fix.covariance, pose.position - fix.pose.position)
        self.sources = [Source(_STATES[: VELOCITY.stop], Part("leap"))]  # as when the stamps step
        for rate, part, density in (
            (ACCELERATION, Part("acceleration"), settings.jerk_density),
            (TURN_RATE, Part("turn"), settings.angular_acceleration_density),
        ):
            levels = density**2, (density / thresholds.RANGE) ** 2, (density * thresholds.RANGE) ** 2
            self.sources.append(Source(_STATES[rate], part, *levels, trend_s=thresholds.TREND_S))

    def start(self, level: Floats) -> tuple[Floats, Floats]:
        state = np.zeros(self.size)
        state[POSITION], state[VELOCITY] = self.first.pose.position, self.first.velocity
        covariance = np.diag(level * thresholds.TREND_S)  # as much as one manoeuvre changes the rates
        covariance[VELOCITY, VELOCITY] = thresholds.START_SPEED**2 * np.eye(3)
        covariance[POSE, POSE] = thresholds.START_WIDENING * self._pose_covariance
        return state, covariance

    def predict(self, state: Floats, step_s: float, level: Floats) -> tuple[Floats, Floats]:
        transition, noise = motion_model(step_s, level)
        turn = rotation_from_vector(state[TURN_RATE] * step_s)
        self._rotation = turn @ self._attitude(state)
        transition[ATTITUDE, ATTITUDE] = turn
        state[ATTITUDE] = -step_s * state[TURN_RATE]  # so that the transition, whose turn is made, gives zero
        return transition, noise

    def surface(self, state: Floats) -> Surface:
        return Surface(Pose(state[POSITION].copy(), self._attitude(state)), state[VELOCITY].copy())

    def linearise(self, surface: Surface) -> tuple[Floats, Floats]:
        """What the links observe (K, 7) of the motion alone, and its Jacobian (K, 7, 15)."""
        pose, jacobian = surface.pose, np.zeros((len(self._site.receivers), OBSERVABLES, self.size))
        values, jacobian[:, :, : VELOCITY.stop] = linearise_observables(
            self._site, pose.position, pose.rotation, surface.velocity
        )
        return values, jacobian

    def unmodelled(self, level: Floats, duration_s: float, product: float) -> Floats:
        """Variances (7) from motion within a sweep, and from the `product` of direction and speed errors."""
        variances, bending = np.zeros(OBSERVABLES), _BENDING * duration_s**3
        speed_variance = level[ACCELERATION.start] * bending + product**2 / 3.0
        variances[DOPPLER] = speed_variance * (2.0 / self._site.wavelength) ** 2
        variances[IRS] = level[TURN_RATE.start] * bending * (2.0 * self._site.irs_array.spacing) ** 2
        return variances

    def vehicle(self, state: Floats, covariance: Floats) -> tuple[Pose, Floats, Floats, Floats]:
        """The pose of `base_link` and its covariance; its twist (6) along its own axes and its covariance."""
        mount = self._site.mount
        rotation = self._attitude(state) @ mount.rotation.T
        lever, turn_rate = -(rotation @ mount.position), state[TURN_RATE]
        by_lever, by_turn_rate = skew(np.array([lever, turn_rate]))
        velocity = state[VELOCITY] + by_turn_rate @ lever
        jacobian = _UNCHANGED.copy()
        jacobian[POSITION, ATTITUDE] = jacobian[VELOCITY, TURN_RATE] = -by_lever
        jacobian[VELOCITY, ATTITUDE] = skew(velocity) - by_turn_rate @ by_lever
        jacobian[TURN_RATE, ATTITUDE] = by_turn_rate
        jacobian[TWIST] = (rotation.T @ jacobian[TWIST].reshape(2, 3, 12)).reshape(6, 12)
        covariance = jacobian @ covariance[: TWIST.stop, : TWIST.stop] @ jacobian.T
        covariance = (covariance + covariance.T) / 2.0
        twist = (np.array([velocity, turn_rate]) @ rotation).ravel()
        pose = Pose(state[POSITION] + lever, rotation)
        return pose, covariance[POSE, POSE], twist, covariance[TWIST, TWIST]

    def _attitude(self, state: Floats) -> Floats:
        return rotation_from_vector(state[ATTITUDE]) @ self._rotation

    def _velocity(self, fix: Fix, pose: Pose) -> Floats:
        """As the fix's Doppler shifts suggest, so that the next beams lead a fast target."""
        heard = {k: link.observables for k, link in enumerate(fix.links) if link.status == "used"}
        jacobian = self.linearise(Surface(pose, np.zeros(3)))[1][list(heard), DOPPLER, VELOCITY]
        velocity = np.linalg.lstsq(jacobian, np.array(list(heard.values()))[:, DOPPLER], rcond=None)[0]
        # A higher speed is more likely the receivers' frequency offsets.
        return velocity if velocity @ velocity < 3.0 * thresholds.START_SPEED**2 else np.zeros(3)
