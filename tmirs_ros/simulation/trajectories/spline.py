"""A trajectory held as one spline through position and quaternion."""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial.transform import Rotation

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
        return Motion(
            values[:, :3],
            Rotation.from_quat(quaternions).as_matrix(),
            rates[:, :3],
            _angular_velocity(quaternions, rates[:, 3:]),
        )


def spline_values(positions: Floats, rotations: Floats) -> Floats:
    """Rows (N, 7) to fit, with each quaternion's sign chosen to lie beside the one before."""
    quaternions = Rotation.from_matrix(rotations).as_quat()
    flipped = (quaternions[1:] * quaternions[:-1]).sum(-1) < 0.0
    quaternions[1:] *= np.cumprod(np.where(flipped, -1.0, 1.0))[:, None]
    return np.hstack([positions, quaternions])


def _angular_velocity(quaternions: Floats, rates: Floats) -> Floats:
    """The vector part of 2 q' / q, which holds for a quaternion of any length."""
    x, y, z, w = quaternions.T
    dx, dy, dz, dw = rates.T
    product = np.array(
        [
            w * dx - x * dw + y * dz - z * dy,
            w * dy - y * dw + z * dx - x * dz,
            w * dz - z * dw + x * dy - y * dx,
        ]
    )
    return (product * (2.0 / (quaternions * quaternions).sum(-1))).T
