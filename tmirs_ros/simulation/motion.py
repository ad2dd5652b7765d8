"""What a trajectory is, and the simplest one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats

_DIFFERENCE_S = 1e-6


@dataclass(frozen=True, eq=False)
class Motion:
    """`base_link` at N times: vectors are (N, 3) along `map`'s axes, `rotation` is (N, 3, 3)."""

    position: Floats
    rotation: Floats
    velocity: Floats
    angular_velocity: Floats

    def pose(self, index: int = 0) -> Pose:
        return Pose(self.position[index], self.rotation[index])


class Trajectory(Protocol):
    """A smooth path from 0 to `duration_s`, which may be infinite."""

    @property
    def duration_s(self) -> float: ...

    def motion(self, times: Floats) -> Motion:
        """The state at `times` (N), in seconds. Times a little outside the path are allowed."""
        ...


@dataclass(frozen=True, eq=False)
class UniformMotion:
    """Constant acceleration and turn rate through `pose` at time 0; at rest by default."""

    pose: Pose
    velocity: Floats = field(default_factory=lambda: np.zeros(3))
    acceleration: Floats = field(default_factory=lambda: np.zeros(3))
    angular_velocity: Floats = field(default_factory=lambda: np.zeros(3))
    duration_s: float = math.inf

    def motion(self, times: Floats) -> Motion:
        time = times[:, None]
        return Motion(
            self.pose.position + time * self.velocity + time**2 / 2.0 * self.acceleration,
            Rotation.from_rotvec(time * self.angular_velocity).as_matrix() @ self.pose.rotation,
            self.velocity + time * self.acceleration,
            np.tile(self.angular_velocity, (len(times), 1)),
        )


@dataclass(frozen=True, eq=False)
class Delayed:
    """`trajectory`, begun `delay_s` later."""

    trajectory: Trajectory
    delay_s: float

    @property
    def duration_s(self) -> float:
        return self.delay_s + self.trajectory.duration_s

    def motion(self, times: Floats) -> Motion:
        return self.trajectory.motion(times - self.delay_s)


@dataclass(frozen=True, eq=False)
class Displaced:
    """`trajectory`, moved by `step(times)` (N, 6): a shift along `map`'s axes, and a turn about its own."""

    trajectory: Trajectory
    step: Callable[[Floats], Floats]

    @property
    def duration_s(self) -> float:
        return self.trajectory.duration_s

    def motion(self, times: Floats) -> Motion:
        mean = self.trajectory.motion(times)
        before, step, after = (self.step(times + shift) for shift in (-_DIFFERENCE_S, 0.0, _DIFFERENCE_S))
        turned = (Rotation.from_rotvec(after[:, 3:]) * Rotation.from_rotvec(-before[:, 3:])).as_rotvec()
        return Motion(
            mean.position + step[:, :3],
            mean.rotation @ Rotation.from_rotvec(step[:, 3:]).as_matrix(),
            mean.velocity + (after - before)[:, :3] / (2.0 * _DIFFERENCE_S),
            mean.angular_velocity + (mean.rotation @ turned[..., None])[..., 0] / (2.0 * _DIFFERENCE_S),
        )


def pose_at(trajectory: Trajectory, time: float) -> Pose:
    return trajectory.motion(np.array([time])).pose()
