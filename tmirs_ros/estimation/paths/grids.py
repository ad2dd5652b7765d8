"""Grids of Doppler shifts and rates, and the place of a peak between a grid's points."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.model.arrays import PlanarArray, wrap_frequency
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats, Integers

_NEIGHBOURS = np.array([-1, 0, 1])


def grid_shape(array: PlanarArray) -> tuple[int, int]:
    """Of the grid over one period of the array's two spatial frequencies."""
    rows, columns = (math.ceil(thresholds.POINTS_PER_BEAMWIDTH * n) if n > 1 else 1 for n in array.shape)
    return rows, columns


def doppler_shifts(plan: BeamPlan, most_hz: float = math.inf) -> Floats:
    """The shifts that one of the surface's codewords lasts long enough to tell apart, the smallest first."""
    phase_per_hz = math.pi * plan.duration_s / plan.shape[0]
    return _steps(phase_per_hz, most_hz if phase_per_hz else 0.0)


def doppler_rates(site: Site, plan: BeamPlan) -> Floats:
    """The rates that the sweep lasts long enough to tell apart, the smallest first."""
    most_hz_s = 2.0 * thresholds.MAX_ACCELERATION / site.wavelength
    return _steps(math.pi * (plan.duration_s / 2.0) ** 2, most_hz_s)[: affordable_ramps(site, plan)]


def affordable_ramps(site: Site, plan: BeamPlan) -> int:
    """How often one link may match the surface's factor under every ramp. Only huge sweeps feel this."""
    return max(int(thresholds.MAX_WORK / (2 * plan.shape[0] ** 2 * math.prod(grid_shape(site.irs_array)))), 1)


def ramps(doppler: Floats, times: Floats) -> Complexes:
    """What takes each of the Doppler shifts (...) out of samples at `times` (D): (..., D)."""
    return np.exp(-2j * math.pi * doppler[..., None] * times)


@lru_cache(maxsize=8)
def ramp_grid(beams: int) -> Complexes:
    """`ramps` (2 D, D) over one period of cycles a codeword."""
    return ramps(np.arange(2 * beams) / (2.0 * beams), np.arange(beams)).astype(np.complex64)


def periodic_peak(scores: Floats) -> tuple[Floats, Floats]:
    """The peak's place (L, n), in periods of each axis, and height (L) on periodic grids (L, ...)."""
    count, shape = len(scores), scores.shape[1:]
    flat = scores.reshape(count, -1)
    best = flat.argmax(1)
    sizes, strides = _strides(shape)
    index = best[:, None] // strides % sizes
    moves = ((index[..., None] + _NEIGHBOURS) % sizes[:, None] - index[..., None]) * strides[:, None]
    around = flat[np.arange(count)[:, None, None], best[:, None, None] + moves].astype(float)
    before, peak, after = around[..., 0], around[..., 1], around[..., 2]
    shift = 0.5 * (after - before) / (2.0 * peak - before - after + 1e-300)
    return wrap_frequency((index + shift) / sizes), peak[:, 0]


@lru_cache(maxsize=32)
def _steps(phase_per_unit: float, reach: float) -> Floats:
    count = round(min(reach * phase_per_unit / thresholds.GRID_PHASE, thresholds.MAX_GRID_STEPS))
    order = np.array(sorted(range(-count, count + 1), key=abs))
    return order * (thresholds.GRID_PHASE / phase_per_unit if count else 0.0)


@lru_cache(maxsize=32)
def _strides(shape: tuple[int, ...]) -> tuple[Integers, Integers]:
    return np.array(shape), np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
