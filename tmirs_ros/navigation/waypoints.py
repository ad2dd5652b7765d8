"""Velocity commands that lead a vehicle through waypoints."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats
from tmirs_ros.navigation.conventions import planar_pose

_SPEED_GAIN = 0.6  # 1/s; low enough for a vehicle that takes most of a second to respond
_TURN_GAIN = 1.5  # 1/s
_MAX_YAW_RATE = 1.0  # rad/s


class WaypointFollower:
    """Heads for each of `waypoints` (N, 3) until it is within `tolerance_m`.

    A flying vehicle keeps its heading and holds the last waypoint. Any other turns its nose to the
    waypoint, ignores heights and stops at the last one.
    """

    def __init__(self, waypoints: ArrayLike, speed: float, tolerance_m: float, flying: bool) -> None:
        values = np.asarray(waypoints, dtype=float)
        if values.size == 0 or values.size % 3 or not np.isfinite(values).all():
            raise InputError(f"waypoints: expected finite x, y, z for each, got {values.tolist()}")
        if not (0.0 < speed < math.inf and 0.0 < tolerance_m < math.inf):
            raise InputError(f"expected a positive speed and tolerance, got {speed} and {tolerance_m}")
        self.waypoints = values.reshape(-1, 3)
        self.reached = 0
        self._speed, self._tolerance_m, self._flying = speed, tolerance_m, flying

    @property
    def arrived(self) -> bool:
        return self.reached == len(self.waypoints)

    def steer(self, pose: Pose) -> tuple[Floats, float]:
        """The velocity (3) along the level body axes, and the yaw rate, for a vehicle at `pose`."""
        if not self.arrived and np.linalg.norm(self._offset(pose)) < self._tolerance_m:
            self.reached += 1
        offset = self._offset(pose)
        velocity = offset * self._speed / max(float(np.linalg.norm(offset)), self._speed / _SPEED_GAIN)
        if self._flying:
            return velocity, 0.0
        if self.arrived:
            return np.zeros(3), 0.0
        bearing = math.atan2(offset[1], offset[0])
        forward = max(velocity[0], 0.0) * math.cos(bearing) ** 2
        return np.array([forward, 0.0, 0.0]), min(max(_TURN_GAIN * bearing, -_MAX_YAW_RATE), _MAX_YAW_RATE)

    def _offset(self, pose: Pose) -> Floats:
        """The way to the current waypoint along the level body axes."""
        offset = self.waypoints[min(self.reached, len(self.waypoints) - 1)] - pose.position
        return planar_pose(pose).rotation.T @ offset * [1.0, 1.0, float(self._flying)]
