"""A trajectory held as one spline through position and quaternion."""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial.transform import Rotation

from tmirs_ros.model.rotations import skew
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.motion import Motion

DEGREE = 5


class SplineTrajectory:
    """`spline` gives x, y, z and a quaternion of any length from 0 to `span_s` seconds.

    A `looped` path repeats for ever. Any other carries on in a straight line past its ends.
    """

    def __init__(self, spline: BSpline, span_s: float, looped: bool = False) -> None:
        self._spline = spline
        self.span_s = span_s
        self._looped = looped

    @property
    def duration_s(self) -> float:
        return math.inf if self._looped else self.span_s

    def motion(self, times: Floats) -> Motion:
        inside = times % self.span_s if self._looped else np.clip(times, 0.0, self.span_s)
        values, rates = self._spline(inside), self._spline(inside, 1)
        if not self._looped:
            values += (times - inside)[:, None] * rates
        quaternions = values[:, 3:]
        inverses = quaternions / np.einsum("ij,ij->i", quaternions, quaternions)[:, None]
        rotations = _products(inverses, quaternions) @ _ROTATION
        return Motion(
            values[:, :3],
            rotations.reshape(-1, 3, 3),
            rates[:, :3],
            _products(inverses, rates[:, 3:]) @ _TURN_RATE,
        )


def spline_values(positions: Floats, rotations: Floats) -> Floats:
    """Rows (N, 7) to fit, with each quaternion's sign chosen to lie beside the one before."""
    quaternions = Rotation.from_matrix(rotations).as_quat()
    flipped = (quaternions[1:] * quaternions[:-1]).sum(-1) < 0.0
    quaternions[1:] *= np.cumprod(np.where(flipped, -1.0, 1.0))[:, None]
    return np.hstack([positions, quaternions])


def _products(first: Floats, second: Floats) -> Floats:
    """Each part of one quaternion (N, 4) times each of the other's: (N, 16)."""
    return (first[:, :, None] * second[:, None]).reshape(-1, 16)


def _bilinear_forms() -> tuple[Floats, Floats]:
    """What turns those products into q v q* (16, 9), and into the vector part of 2 q' q* (16, 3).

    A sweep needs both, and two matrix products cost a fraction of SciPy's conversion.
    """
    axes, identity = skew(np.eye(3)), np.eye(3)
    rotation, turn_rate = np.zeros((4, 4, 3, 3)), np.zeros((4, 4, 3))
    rotation[:3, :3] = 2.0 * np.einsum("ia,jb->ijab", identity, identity) - np.multiply.outer(
        identity, identity
    )
    rotation[3, :3], rotation[3, 3] = 2.0 * axes, identity
    turn_rate[:3, :3], turn_rate[3, :3], turn_rate[:3, 3] = axes.swapaxes(1, 2), identity, -identity
    return rotation.reshape(16, 9), 2.0 * turn_rate.reshape(16, 3)


_ROTATION, _TURN_RATE = _bilinear_forms()
