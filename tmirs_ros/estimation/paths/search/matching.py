"""Matches a factor against its device's dictionary.

Motion puts a phase ramp on every factor. The transmitter's beams change fast enough to show the
Doppler shift unaliased but coarsely; the surface's show it finely, with its rate, but aliased.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths.grids import periodic_peak, ramp_grid, ramps
from tmirs_ros.estimation.paths.search.dictionary import Dictionary
from tmirs_ros.estimation.results import DOPPLER_RATE
from tmirs_ros.model.geometry import DOPPLER, IRS
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats


class Match(NamedTuple):
    """What fits each of L factors best."""

    ramp: Floats  # (L) cycles from one codeword to the next; zero unless searched
    frequencies: Floats  # (L, 2)
    quality: Floats  # (L) the correlation


def match_surface(
    plan: BeamPlan,
    grid: Dictionary,
    factors: Complexes,
    coarse: Floats,
    rates: Floats,
    good: float = math.inf,
) -> tuple[Floats, Floats]:
    """The `coarse` parameters (L, 10) with the surface's frequencies, Doppler and rate; the match (L).

    The `rates` are tried in turn on each of the surface's `factors` until its match is `good`.
    """
    times, slice_period = plan.times[0], plan.duration_s / plan.shape[0]
    parameters, best = coarse.copy(), np.full(len(factors), -1.0)
    factors = factors * ramps(coarse[:, DOPPLER], times)
    for rate in rates:
        if not len(unsettled := np.flatnonzero(best < good)):
            break
        match = match_factors(
            grid, factors[unsettled] * ramps(rate, times**2 / 2.0), slice_period > 0.0, good
        )
        better = match.quality > best[unsettled]
        rows = unsettled[better]
        best[rows], parameters[rows, IRS] = match.quality[better], match.frequencies[better]
        parameters[rows, DOPPLER] = coarse[rows, DOPPLER] + match.ramp[better] / (slice_period or 1.0)
        parameters[rows, DOPPLER_RATE] = rate
    return parameters, best


def match_factors(grid: Dictionary, factors: Complexes, ramp: bool = False, good: float = math.inf) -> Match:
    """The response in `grid` closest to each of the `factors` (L, D), with any phase `ramp` if asked.

    The ramps cost a hundred times more, so the slight ones go first, and suffice where they match `good`.
    """
    (count, beams), rows = factors.shape, factors[:, None].astype(np.complex64)
    every, slight = np.arange(2 * beams), np.r_[: beams // 4 + 1, -(beams // 4) : 0]
    for tried in [every[:1]] if not ramp else [every] if good > 1.0 else [every[:1], slight, every]:
        scores = np.abs((rows * ramp_grid(beams)[tried]) @ grid.probes)
        if tried is every or (scores.reshape(count, -1).max(1) > good).all():
            break
    peak, quality = periodic_peak(scores.reshape(count, -1, *grid.shape))
    return Match(peak[:, 0] * len(tried) / len(every), peak[:, 1:], quality)
