"""Poses and covariances in the forms that navigation stacks expect."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy, rpy_from_rotation
from tmirs_ros.model.types import Floats

_IN_PLANE = np.array([True, True, False, False, False, True])
_PLANAR_ENTRIES = np.outer(_IN_PLANE, _IN_PLANE) | np.eye(6, dtype=bool)
# Roll and yaw lose their meaning at a pitch of 90 degrees; their variances grow huge but stay finite.
_MIN_PITCH_COSINE = 1e-4


def yaw_from_rotation(rotation: Floats) -> float:
    """Where the body's x axis points when seen from above, in radians from the parent's x axis."""
    return math.atan2(rotation[1, 0], rotation[0, 0])


def pose_from_plane(x: float, y: float, yaw: float) -> Pose:
    return Pose(np.array([x, y, 0.0]), rotation_from_rpy(0.0, 0.0, yaw))


def planar_pose(pose: Pose) -> Pose:
    """The pose with z, roll and pitch set to zero."""
    return pose_from_plane(pose.position[0], pose.position[1], yaw_from_rotation(pose.rotation))


def rpy_covariance(rotation: Floats, covariance: Floats) -> Floats:
    """The covariance (6, 6) of position, roll, pitch and yaw, from the one about the fixed axes."""
    jacobian = np.eye(6)
    jacobian[3:, 3:] = _rpy_rates(rotation)
    return jacobian @ covariance @ jacobian.T


def planar_covariance(rotation: Floats, covariance: Floats) -> Floats:
    """The covariance (6, 6) of `planar_pose`; `rotation` is that of the full pose.

    z, roll and pitch keep their variances, so that the matrix can be inverted, and lose their
    correlations.
    """
    return rpy_covariance(rotation, covariance) * _PLANAR_ENTRIES


def planar_twist(rotation: Floats, twist: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The body-frame twist (6) of `planar_pose` and its covariance (6, 6), from the full pose's."""
    jacobian = np.zeros((6, 6))
    jacobian[:3, :3] = rotation_from_rpy(0.0, 0.0, -yaw_from_rotation(rotation)) @ rotation
    jacobian[3:, 3:] = _rpy_rates(rotation) @ rotation
    return np.where(_IN_PLANE, jacobian @ twist, 0.0), jacobian @ covariance @ jacobian.T * _PLANAR_ENTRIES


def _rpy_rates(rotation: Floats) -> Floats:
    """Maps (3, 3) a small turn about the fixed axes to the change of roll, pitch and yaw."""
    _, pitch, yaw = rpy_from_rotation(rotation)
    sine, cosine = math.sin(yaw), math.cos(yaw)
    roll_row = np.array([cosine, sine, 0.0]) / max(math.cos(pitch), _MIN_PITCH_COSINE)
    return np.array([roll_row, [-sine, cosine, 0.0], math.sin(pitch) * roll_row + [0.0, 0.0, 1.0]])
