"""Fast single-precision arithmetic for the simulator's large arrays."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.types import Complexes, Floats


def phasors(cycles: Floats) -> Complexes:
    """exp(j 2 pi `cycles`). Whole cycles are dropped first, while the precision is still double."""
    angles = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(2.0 * math.pi)
    values = np.empty(angles.shape, np.complex64)
    values.real, values.imag = np.cos(angles), np.sin(angles)
    return values


def single(values: Complexes) -> Complexes:
    return values.astype(np.complex64, copy=False)


def outer(rows: Complexes, columns: Complexes) -> Complexes:
    return single(rows)[..., :, None] * single(columns)[..., None, :]
