"""Matches a factor against its device's dictionary.

Motion puts a phase ramp on every factor. The transmitter's beams change fast enough to show the
Doppler shift unaliased but coarsely; the surface's show it finely, with its rate, but aliased.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.chance import chance_level
from tmirs_ros.estimation.paths import thresholds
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
    plan: BeamPlan, grid: Dictionary, factors: Complexes, coarse: Floats, rates: Floats, quick: bool = False
) -> tuple[Floats, Floats]:
    """The `coarse` parameters (L, 10) with the surface's frequencies, Doppler and rate; the match (L).

    The `rates` are tried in turn on each of the surface's `factors`; if `quick`, until its match is good.
    """
    times, slice_period = plan.times[0], plan.duration_s / plan.shape[0]
    parameters, best = coarse.copy(), np.full(len(factors), -1.0)
    factors, good = factors * ramps(coarse[:, DOPPLER], times), _good_match(grid) if quick else math.inf
    for rate in rates:
        if not len(unsettled := np.flatnonzero(best < good)):
            break
        dechirped = factors[unsettled] * ramps(rate, times**2 / 2.0)
        match = match_factors(grid.of(unsettled), dechirped, slice_period > 0.0, quick)
        better = match.quality > best[unsettled]
        rows = unsettled[better]
        best[rows], parameters[rows, IRS] = match.quality[better], match.frequencies[better]
        parameters[rows, DOPPLER] = coarse[rows, DOPPLER] + match.ramp[better] / (slice_period or 1.0)
        parameters[rows, DOPPLER_RATE] = rate
    return parameters, best


def match_factors(grid: Dictionary, factors: Complexes, ramp: bool = False, quick: bool = False) -> Match:
    """The response in `grid` closest to each of the `factors` (L, D), with any phase `ramp` if asked.

    The ramps cost a hundred times more, so a `quick` search ends with the slight ones if they match well.
    """
    (count, beams), rows = factors.shape, factors[:, None].astype(np.complex64)
    for tried in _ramp_stages(beams)[2 if ramp and not quick else 0 :]:
        scores = np.abs((rows * tried).reshape(len(grid.probes), -1, beams) @ grid.probes).reshape(count, -1)
        if not (ramp and quick) or (scores.max(1) > _good_match(grid)).all():
            break
    peak, quality = periodic_peak(scores.reshape(count, -1, *grid.shape))
    return Match(peak[:, 0] * len(tried) / (2 * beams), peak[:, 1:], quality)


def _good_match(grid: Dictionary) -> float:
    """At which a search may stop. Under few codewords a wrong response can match well by chance."""
    _, beams, cells = grid.probes.shape
    return max(thresholds.GOOD_MATCH, math.sqrt(-math.expm1(-chance_level(cells) / max(beams - 1, 1))))


@lru_cache(maxsize=8)
def _ramp_stages(beams: int) -> list[Complexes]:
    every, reach = ramp_grid(beams), int(2 * beams * thresholds.SLIGHT_RAMP)
    return [every[:1], every[np.r_[: reach + 1, -reach:0]], every]
