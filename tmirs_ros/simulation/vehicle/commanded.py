"""A vehicle that follows velocity commands, smoothly enough to be a `Trajectory`."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rpy_from_rotation
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.motion import Motion

MAX_SPEED = 3.0  # m/s
MAX_YAW_RATE = 1.5  # rad/s
COMMAND_TIMEOUT_S = 0.5
HISTORY_S = 10.0
MAX_SEGMENTS = 4096

_GRAVITY = np.array([0.0, 0.0, 9.80665])
_FLYING_LAG_S = 0.25
_DRIVING_LAG_S = 0.1
_SETTLED_LAGS = 30.0  # after this many lags a stopping vehicle is at rest to rounding
_DIFFERENCE_STEP_S = 1e-6
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True, eq=False)
class _Segment:
    """The response to one constant `command` (4): forward, left and up speed, and yaw rate.

    The command passes three equal first-order lags, whose outputs at `start_s` are `stages` (3, 4).
    That bounds the acceleration and keeps the jerk, and with it the turn rate, continuous.
    """

    start_s: float
    lag_s: float
    command: Floats
    stages: Floats
    position: Floats
    yaw: float

    def respond(self, elapsed: Floats) -> tuple[Floats, Floats]:
        """The stages (..., 3, 4) and the yaw (...) after `elapsed` (...) seconds."""
        lags = (elapsed / self.lag_s)[..., None]
        first, second, third = np.exp(-lags) * (self.stages - self.command).reshape(3, *[1] * elapsed.ndim, 4)
        excess = np.stack([first, second + lags * first, third + lags * (second + lags / 2.0 * first)], -2)
        stages = self.command + excess
        turn = self.command[3] * elapsed + self.lag_s * (self.stages[:, 3] - stages[..., 3]).sum(-1)
        return stages, self.yaw + turn

    def positions(self, elapsed: Floats) -> Floats:
        """(N, 3). A segment that lasts longer than a command's timeout is always a stop."""
        half = np.minimum(elapsed, _SETTLED_LAGS * self.lag_s)[:, None] / 2.0
        stages, yaw = self.respond(half * (_NODES + 1.0))
        return self.position + half * (_WEIGHTS @ _turned(stages[..., 2, :3], yaw))

    def followed_by(self, time_s: float, command: Floats) -> _Segment:
        elapsed = np.array([max(time_s - self.start_s, 0.0)])
        stages, yaw = self.respond(elapsed)
        return _Segment(time_s, self.lag_s, command, stages[0], self.positions(elapsed)[0], float(yaw[0]))


class CommandedVehicle:
    """Starts level and at rest at `start`, and stops when commands stop.

    A flying vehicle tilts its thrust into its acceleration. Any other stays level and drives
    along its nose only.
    """

    duration_s = math.inf

    def __init__(self, start: Pose, flying: bool = True) -> None:
        self._flying = flying
        lag_s = _FLYING_LAG_S if flying else _DRIVING_LAG_S
        yaw = rpy_from_rotation(start.rotation)[2]
        self._segments = [_Segment(0.0, lag_s, np.zeros(4), np.zeros((3, 4)), start.position, yaw)]
        self._starts = [0.0]

    def command(self, time_s: float, linear: ArrayLike, yaw_rate: float) -> None:
        """From `time_s` on, aim for the velocity `linear` (3) along the level body axes."""
        command = np.append(np.asarray(linear, dtype=float), yaw_rate)
        if command.shape != (4,) or not np.isfinite(command).all() or not math.isfinite(time_s):
            raise InputError(f"expected a finite velocity and yaw rate, got {command.tolist()} at {time_s} s")
        if not self._flying:
            command[1:3] = 0.0
        command[:3] *= MAX_SPEED / max(math.hypot(*command[:3]), MAX_SPEED)
        command[3] = np.clip(command[3], -MAX_YAW_RATE, MAX_YAW_RATE)

        end = bisect_left(self._starts, time_s)
        first = max(bisect_left(self._starts, time_s - HISTORY_S) - 1, end - MAX_SEGMENTS, 0)
        moving = self._segments[max(end - 1, 0)].followed_by(time_s, command)
        stopping = moving.followed_by(time_s + COMMAND_TIMEOUT_S, np.zeros(4))
        self._segments = [*self._segments[first:end], moving, stopping]
        self._starts = [*self._starts[first:end], moving.start_s, stopping.start_s]

    def motion(self, times: Floats) -> Motion:
        # The turn rate looks back, never ahead, so that a later command cannot change it.
        position, velocity, rotation = self._states(np.concatenate([times, times - _DIFFERENCE_STEP_S]))
        count = len(times)
        turn = Rotation.from_matrix(rotation[:count] @ rotation[count:].transpose(0, 2, 1)).as_rotvec()
        return Motion(position[:count], rotation[:count], velocity[:count], turn / _DIFFERENCE_STEP_S)

    def _states(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        position, stages, yaw = np.empty((len(times), 3)), np.empty((len(times), 3, 4)), np.empty(len(times))
        owners = np.maximum(np.searchsorted(self._starts, times) - 1, 0)
        for owner in np.unique(owners):
            segment, rows = self._segments[owner], owners == owner
            elapsed = np.maximum(times[rows] - segment.start_s, 0.0)
            position[rows] = segment.positions(elapsed)
            stages[rows], yaw[rows] = segment.respond(elapsed)

        velocity = _turned(stages[:, 2, :3], yaw)
        thrust = np.tile(_GRAVITY, (len(times), 1))
        if self._flying:
            thrust += _turned((stages[:, 1, :3] - stages[:, 2, :3]) / _FLYING_LAG_S, yaw)
            thrust += np.cross(stages[:, 2, 3:] * [0.0, 0.0, 1.0], velocity)
        return position, velocity, _attitudes(thrust, yaw)


def _turned(vectors: Floats, yaw: Floats) -> Floats:
    """`vectors` (..., 3) turned about z by `yaw` (...)."""
    level = (vectors[..., 0] + 1j * vectors[..., 1]) * np.exp(1j * yaw)
    return np.stack([level.real, level.imag, vectors[..., 2]], -1)


def _attitudes(thrust: Floats, yaw: Floats) -> Floats:
    """Rotations (N, 3, 3) whose z axis lies along `thrust` (N, 3) and whose nose heads for `yaw` (N)."""
    up = thrust / np.linalg.norm(thrust, axis=1, keepdims=True)
    nose = np.cross(np.stack([-np.sin(yaw), np.cos(yaw), np.zeros_like(yaw)], -1), up)
    nose /= np.linalg.norm(nose, axis=1, keepdims=True)
    return np.stack([nose, np.cross(up, nose), up], -1)
