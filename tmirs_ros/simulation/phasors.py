"""Fast single-precision arithmetic for the simulator's large arrays."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from tmirs_ros.model.types import Complexes, Floats, Integers


def phasors(cycles: Floats) -> Complexes:
    """exp(j 2 pi `cycles`). Whole cycles are dropped first, while the precision is still double."""
    return small_phasors((cycles - np.rint(cycles)).astype(np.float32) * np.float32(2.0 * math.pi))


def small_phasors(radians: Floats) -> Complexes:
    """The same for single-precision angles of a few turns at most."""
    values = np.empty(radians.shape, np.complex64)
    values.real, values.imag = np.cos(radians), np.sin(radians)
    return values


def sinc(cycles: Floats) -> Floats:
    """`np.sinc` in single precision, at a fraction of its cost."""
    radians = (math.pi * cycles).astype(np.float32, copy=False) + np.float32(1e-20)
    return np.sin(radians) / radians


def single(values: Complexes) -> Complexes:
    return values.astype(np.complex64, copy=False)


def outer(rows: Complexes, columns: Complexes) -> Complexes:
    return single(rows)[..., :, None] * single(columns)[..., None, :]


@lru_cache(maxsize=16)
def parabola(count: int) -> tuple[Integers, Complexes]:
    """The first, middle and last of `count` moments, and the weights (count, 3) that interpolate them."""
    moments = np.unique([0, count // 2, count - 1])
    powers = np.vander(np.arange(count) / count, len(moments))
    return moments, single(powers @ np.linalg.inv(powers[moments]))
