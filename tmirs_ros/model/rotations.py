"""Rotation matrices, rotation vectors and x, y, z, w quaternions."""

import math

import numpy as np
from numpy.typing import ArrayLike
from transforms3d import euler, quaternions

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats

_GENERATORS = np.array(
    [[0, 0, 0, 0, 0, -1, 0, 1, 0], [0, 0, 1, 0, 0, 0, -1, 0, 0], [0, -1, 0, 1, 0, 0, 0, 0, 0]], dtype=float
)


def skew(vectors: Floats) -> Floats:
    """Matrices (..., 3, 3) with `skew(a) @ b == cross(a, b)`."""
    return (vectors @ _GENERATORS).reshape(*vectors.shape, 3)


def rotation_from_vector(vector: Floats) -> Floats:
    """The turn by `|vector|` radians about `vector` (3)."""
    x, y, z = vector.tolist()
    angle = math.sqrt(x * x + y * y + z * z)
    if angle == 0.0:
        return np.eye(3)
    x, y, z = x / angle, y / angle, z / angle
    sine, cosine = math.sin(angle), math.cos(angle)
    rest = 1.0 - cosine
    return np.array(
        [
            [cosine + x * x * rest, x * y * rest - z * sine, x * z * rest + y * sine],
            [x * y * rest + z * sine, cosine + y * y * rest, y * z * rest - x * sine],
            [x * z * rest - y * sine, y * z * rest + x * sine, cosine + z * z * rest],
        ]
    )


def vector_from_rotation(rotation: Floats) -> Floats:
    """The rotation vector (3), at most pi long."""
    quaternion = quaternion_from_rotation(rotation)
    sine = float(np.linalg.norm(quaternion[:3]))
    return quaternion[:3] * (2.0 * math.atan2(sine, quaternion[3]) / sine if sine > 0.0 else 2.0)


def rotation_from_quaternion(quaternion: ArrayLike) -> Floats:
    """The matrix of an x, y, z, w quaternion of any length but zero."""
    values = np.asarray(quaternion, dtype=float)
    if values.shape != (4,) or not 1e-6 < np.linalg.norm(values) < math.inf:
        raise InputError(f"expected a finite, non-zero quaternion x, y, z, w, got {values.tolist()}")
    return quaternions.quat2mat(values[[3, 0, 1, 2]])


def quaternion_from_rotation(rotation: Floats) -> Floats:
    """The unit quaternion x, y, z, w with w >= 0."""
    # Written out because it runs for every published pose, and the libraries' take ten times as long.
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    products = (
        (1.0 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1.0 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1.0 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1.0 + xx + yy + zz),
    )
    row = products[max(range(4), key=lambda index: products[index][index])]
    return np.array(row) / math.copysign(math.hypot(*row), row[3])


def rotation_from_rpy(roll: float, pitch: float, yaw: float) -> Floats:
    """`Rz(yaw) @ Ry(pitch) @ Rx(roll)`, in radians."""
    return euler.euler2mat(roll, pitch, yaw)


def rpy_from_rotation(rotation: Floats) -> tuple[float, float, float]:
    """Roll, pitch and yaw in radians; the inverse of `rotation_from_rpy`."""
    roll, pitch, yaw = euler.mat2euler(rotation)
    return roll, pitch, yaw


def rotation_from_aim(direction: Floats) -> Floats:
    """The rotation whose +x axis points along `direction` (3) and whose y axis is level."""
    x, y, z = direction
    if not 0.0 < math.hypot(x, y, z) < math.inf:
        raise InputError("expected a point to aim at that differs from the position")
    return rotation_from_rpy(0.0, -math.atan2(z, math.hypot(x, y)), math.atan2(y, x))


def nearest_rotation(matrix: Floats) -> Floats:
    """The rotation closest to `matrix` (3, 3) in the Frobenius norm."""
    left, _, right = np.linalg.svd(matrix)
    if np.linalg.det(left @ right) < 0.0:
        left[:, 2] *= -1.0
    return left @ right
