"""Rigid poses, their errors and their covariances."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tmirs_ros.model.rotations import (
    quaternion_from_rotation,
    rotation_from_quaternion,
    rotation_from_vector,
    skew,
    vector_from_rotation,
)
from tmirs_ros.model.types import Floats

POSITION, ATTITUDE = slice(0, 3), slice(3, 6)  # of a pose's step or error


@dataclass(frozen=True, eq=False)
class Pose:
    """A frame in its parent: `position` (3) in metres, `rotation` (3, 3) from local to parent axes."""

    position: Floats = field(default_factory=lambda: np.zeros(3))
    rotation: Floats = field(default_factory=lambda: np.eye(3))

    @classmethod
    def from_quaternion(cls, position: ArrayLike, quaternion: ArrayLike) -> Pose:
        return cls(np.asarray(position, dtype=float), rotation_from_quaternion(quaternion))

    @property
    def quaternion(self) -> Floats:
        """x, y, z, w."""
        return quaternion_from_rotation(self.rotation)

    def __matmul__(self, child: Pose) -> Pose:
        return Pose(self.position + self.rotation @ child.position, self.rotation @ child.rotation)

    def inverse(self) -> Pose:
        return Pose(-self.rotation.T @ self.position, self.rotation.T)

    def moved(self, step: Floats) -> Pose:
        """Shifted by `step[:3]` and turned by `step[3:]`, both along the parent's axes."""
        return Pose(self.position + step[:3], rotation_from_vector(step[3:]) @ self.rotation)


def pose_error(estimate: Pose, truth: Pose) -> Floats:
    """The error (6) that a pose covariance describes; `truth.moved(error)` is the estimate."""
    turn = vector_from_rotation(estimate.rotation @ truth.rotation.T)
    return np.concatenate([estimate.position - truth.position, turn])


def nees(error: Floats, covariance: Floats) -> float:
    """Normalised estimation error squared; its mean is `len(error)` when the covariance is true."""
    return float(error @ np.linalg.solve(covariance, error))


def rms_from_covariance(covariance: Floats) -> tuple[Floats, Floats]:
    """RMS position (m) and orientation (rad) error of covariances (..., 6, 6)."""
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    return np.sqrt(variances[..., :3].sum(-1)), np.sqrt(variances[..., 3:].sum(-1))


def shift_covariance(covariance: Floats, lever: Floats) -> Floats:
    """The covariance (..., 6, 6) of the body's point `lever` (..., 3) away, along the parent's axes."""
    jacobian = np.zeros(covariance.shape) + np.eye(6)
    jacobian[..., :3, 3:] = -skew(lever)
    return jacobian @ covariance @ np.swapaxes(jacobian, -1, -2)
