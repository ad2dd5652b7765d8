"""Dead reckoning that drifts as wheel odometry does."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy, rpy_from_rotation
from tmirs_ros.model.types import Floats


@dataclass(frozen=True)
class WheelErrors:
    """All of them grow with the distance driven, so a vehicle at rest does not drift."""

    scale_error: float = 0.03  # share by which distances read long
    yaw_drift_rad_per_m: float = 0.01  # as from wheels of unequal size
    distance_noise: float = 0.01  # m per sqrt(m)
    yaw_noise: float = 0.005  # rad per sqrt(m)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            low = 0.0 if name.endswith("noise") else -1.0
            if not low <= value <= 1.0:
                raise InputError(f"{name}: expected {low} to 1.0, got {value}")


class WheelOdometry:
    """Adds up a vehicle's steps in the plane, with errors. `odom` lies where the vehicle was first seen."""

    def __init__(self, errors: WheelErrors, seed: int = 0) -> None:
        self._errors = errors
        self._rng = np.random.default_rng(seed)
        self._last: tuple[complex, float] | None = None
        self._place, self._yaw = 0j, 0.0

    def advance(self, truth: Pose) -> Pose:
        """`base_link` in `odom`, given its next true pose in `map`."""
        place, yaw = complex(*truth.position[:2]), rpy_from_rotation(truth.rotation)[2]
        last_place, last_yaw = self._last or (place, yaw)
        self._last = place, yaw

        errors, distance = self._errors, abs(place - last_place)
        slip, swerve = self._rng.standard_normal(2) * math.sqrt(distance)
        step = (place - last_place) * np.exp(-1j * last_yaw) * (1.0 + errors.scale_error)
        self._place += (step + slip * errors.distance_noise) * np.exp(1j * self._yaw)
        self._yaw += yaw - last_yaw + distance * errors.yaw_drift_rad_per_m + swerve * errors.yaw_noise
        position = np.array([self._place.real, self._place.imag, 0.0])
        return Pose(position, rotation_from_rpy(0.0, 0.0, self._yaw))

    def twist(self, truth: Floats) -> Floats:
        """The body-frame twist (6) that the wheels report for the true one: their biases, no noise."""
        speed, errors = truth[0], self._errors
        yaw_rate = truth[5] + abs(speed) * errors.yaw_drift_rad_per_m
        return np.array([speed * (1.0 + errors.scale_error), 0.0, 0.0, 0.0, 0.0, yaw_rate])
