"""ROS has east, north, up and forward, left, up; autopilots north, east, down and forward, right, down."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tmirs_ros.model.pose import Pose, rms_from_covariance
from tmirs_ros.model.types import Floats
from tmirs_ros.navigation.conventions import rpy_covariance

# Each is its own inverse.
_WORLD = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_BODY = np.diag([1.0, -1.0, -1.0])
_WORLD_6, _BODY_6 = np.kron(np.eye(2), _WORLD), np.kron(np.eye(2), _BODY)

_BEST_M, _WORST_M = 0.01, 1.0


@dataclass(frozen=True, eq=False)
class State:
    """What a `nav_msgs/Odometry` holds. The twist (6) is along the body's axes, and NaN if it is unknown."""

    stamp_ns: int
    pose: Pose
    covariance: Floats
    twist: Floats
    twist_covariance: Floats


def switched_pose(pose: Pose) -> Pose:
    """From the axes of ROS to an autopilot's, or back."""
    return Pose(_WORLD @ pose.position, _WORLD @ pose.rotation @ _BODY)


def switched_twist(twist: Floats) -> Floats:
    return _BODY_6 @ twist


def switched(state: State) -> State:
    return State(
        state.stamp_ns,
        switched_pose(state.pose),
        _WORLD_6 @ state.covariance @ _WORLD_6,
        switched_twist(state.twist),
        _BODY_6 @ state.twist_covariance @ _BODY_6,
    )


def quality(covariance: Floats) -> int:
    """100 for an expected position error of 1 cm or less, 50 for 10 cm, 1 for a metre or more."""
    error_m = max(float(rms_from_covariance(covariance)[0]), _BEST_M)
    return max(round(100.0 * math.log(_WORST_M / error_m) / math.log(_WORST_M / _BEST_M)), 1)


def mavlink_odometry_fields(state: State) -> dict[str, Any]:
    """The fields of MAVLink's `ODOMETRY` but the frames' ids and the estimator's type."""
    ned = switched(state)
    upper = np.triu_indices(6)
    numbers = [*ned.pose.position.tolist(), *ned.twist.tolist()]
    names = ("x", "y", "z", "vx", "vy", "vz", "rollspeed", "pitchspeed", "yawspeed")
    return {
        "time_usec": state.stamp_ns // 1000,
        **dict(zip(names, numbers, strict=True)),
        "q": np.roll(ned.pose.quaternion, 1).tolist(),
        "pose_covariance": rpy_covariance(ned.pose.rotation, ned.covariance)[upper].tolist(),
        "velocity_covariance": ned.twist_covariance[upper].tolist(),
        "reset_counter": 0,  # the site's frame is absolute: a new track is no jump
        "quality": quality(state.covariance),
    }


def px4_odometry_fields(state: State) -> dict[str, Any]:
    """The fields of `px4_msgs/VehicleOdometry` but the frames' ids and the time of sending."""
    ned = switched(state)
    rotation = ned.pose.rotation
    vectors = {
        "position": ned.pose.position,
        "q": np.roll(ned.pose.quaternion, 1),
        "velocity": ned.twist[:3],
        "angular_velocity": ned.twist[3:],
        "position_variance": ned.covariance.diagonal()[:3],
        "orientation_variance": (rotation.T @ ned.covariance[3:, 3:] @ rotation).diagonal(),
        "velocity_variance": ned.twist_covariance.diagonal()[:3],
    }
    return {
        "timestamp_sample": state.stamp_ns // 1000,
        **{name: vector.astype(np.float32) for name, vector in vectors.items()},
        "reset_counter": 0,
        "quality": quality(state.covariance),
    }
