"""Starting points for the fit: match each rank-one factor against its device's dictionary.

Motion puts a phase ramp on every factor. The transmitter's beams change fast enough to show the
Doppler shift unaliased but coarsely; the surface's show it finely, with its rate, but aliased.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.rank_one import rank_one_factors, rough_factors
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.dictionary import (
    Dictionary,
    dictionaries,
    grid_shape,
    periodic_peak,
    ramp_grid,
    ramps,
)
from tmirs_ros.estimation.results import DOPPLER_RATE, PATH_PARAMETERS
from tmirs_ros.model.geometry import DOPPLER, IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Flags, Floats

_ALIASES = np.arange(-2, 3) * thresholds.ALIAS_STEP


class Match(NamedTuple):
    """What fits each of L factors best."""

    ramp: Floats  # (L) cycles from one codeword to the next; zero unless searched
    frequencies: Floats  # (L, 2)
    quality: Floats  # (L) the correlation


def start_from_factors(site: Site, links: LinkSamples, quick: bool) -> tuple[Floats, Flags]:
    """Path parameters (L, 10) near each link's strongest component, and which are worth a fit.

    A `quick` start needs a stronger link.
    """
    plan, count = links.plan, len(links)
    if quick:
        irs, tx, rx = rough_factors(links.values, links.slice_energy)
    else:
        irs, tx, rx = rank_one_factors(links.values, iterations=4)
        irs = irs / (np.linalg.norm(irs, axis=1, keepdims=True) + 1e-30)

    grids = dictionaries(site, links)
    _, tx_times, rx_times = plan.times
    parameters = np.zeros((count, PATH_PARAMETERS))
    if plan.expected is None:
        at_tx = match_factors(grids.tx, tx, ramp=plan.duration_s > 0.0)
        parameters[:, DOPPLER] = at_tx.ramp / (plan.shape[2] * plan.sample_period_s or 1.0)
    else:
        parameters[:, DOPPLER] = plan.expected[links.receiver, DOPPLER]
        at_tx = match_factors(grids.tx, tx * ramps(parameters[:, DOPPLER], tx_times))
    parameters[:, TX] = at_tx.frequencies
    at_rx = match_factors(grids.rx, rx * ramps(parameters[:, DOPPLER], rx_times))
    parameters[:, RX] = at_rx.frequencies

    promising = np.minimum(at_tx.quality, at_rx.quality) > thresholds.CHANCE_MATCH
    # The direct path's residue ignores the surface's codewords, and is not worth a search of the rates.
    is_tone = _are_tones(irs[promising])
    parameters[promising], irs_match = match_surface(
        plan,
        grids.irs.of(np.flatnonzero(promising)),
        irs[promising],
        parameters[promising],
        doppler_rates(site, plan),
        thresholds.GOOD_MATCH * ~is_tone,
    )
    promising[promising] = ~is_tone | (irs_match > thresholds.GOOD_MATCH)
    return parameters, promising


def start_near(site: Site, links: LinkSamples, expected: Floats) -> Floats:
    """Path parameters (L, 10) where the stations' directions and, roughly, the Doppler are `expected`."""
    plan, count = links.plan, len(links)
    _, tx_times, rx_times = plan.times
    tx = site.tx_array.steering(expected[:, TX]) @ plan.tx_codebook.T
    rx = (plan.rx_codebook[links.receiver] @ site.rx_array.steering(expected[:, RX])[..., None])[..., 0]
    tx_weights, rx_weights = links.station_weights
    if tx_weights is not None and rx_weights is not None:
        tx, rx = tx * tx_weights, rx * rx_weights
    # A receiver not heard before may have a frequency offset that the surface's factor would alias.
    aliases = _ALIASES * plan.shape[0] / plan.duration_s if plan.duration_s else np.zeros(1)
    doppler = expected[:, DOPPLER, None] + aliases
    tx = tx.conj()[:, None] * ramps(doppler, tx_times)
    rx = rx.conj()[:, None] * ramps(doppler, rx_times)
    beams = (tx[..., None] * rx[:, :, None]).reshape(count, len(aliases), -1).astype(links.values.dtype)
    factors = beams @ links.values.reshape(count, plan.shape[0], -1).swapaxes(1, 2)
    norms = np.linalg.norm(factors, axis=2)
    best = np.arange(count), norms.argmax(1)
    coarse = expected.copy()
    coarse[:, DOPPLER] = doppler[best]
    irs = factors[best] / np.maximum(norms[best], 1e-30)[:, None]
    grid, rates = dictionaries(site, links).irs, doppler_rates(site, plan)
    return match_surface(plan, grid, irs, coarse, rates, thresholds.GOOD_MATCH)[0]


def match_surface(
    plan: BeamPlan,
    grid: Dictionary,
    factors: Complexes,
    coarse: Floats,
    rates: list[float],
    good: float | Floats = math.inf,
) -> tuple[Floats, Floats]:
    """The `coarse` parameters (L, 10) with the surface's frequencies, Doppler and rate; the match (L).

    The `rates` are tried in turn on each of the surface's `factors` until its match is `good`.
    """
    times = plan.times[0]
    slice_period = plan.duration_s / len(times)
    parameters, best = coarse.copy(), np.full(len(factors), -1.0)
    for rate in rates:
        unsettled = np.flatnonzero(best < good)
        if not len(unsettled):
            break
        dechirped = factors[unsettled] * np.exp(-1j * math.pi * rate * times**2)
        match = match_factors(grid.of(unsettled), dechirped, ramp=slice_period > 0.0)
        better = match.quality > best[unsettled]
        rows = unsettled[better]
        best[rows] = match.quality[better]
        parameters[rows, IRS] = match.frequencies[better]
        parameters[rows, DOPPLER] = match.ramp[better]
        parameters[rows, DOPPLER_RATE] = rate
    if slice_period > 0.0:
        alias = np.rint(coarse[:, DOPPLER] * slice_period - parameters[:, DOPPLER])
        parameters[:, DOPPLER] = (parameters[:, DOPPLER] + alias) / slice_period
    return parameters, best


def doppler_rates(site: Site, plan: BeamPlan) -> list[float]:
    """The rates worth telling apart in a sweep of this length, the smallest first."""
    if plan.duration_s == 0.0:
        return [0.0]
    step = thresholds.RATE_STEP_PHASE / (math.pi * (plan.duration_s / 2.0) ** 2)
    steps = min(round(2.0 * thresholds.MAX_ACCELERATION / site.wavelength / step), thresholds.MAX_RATE_STEPS)
    rates = [step * index for index in sorted(range(-steps, steps + 1), key=abs)]
    return rates[: affordable_ramps(site, plan)]


def affordable_ramps(site: Site, plan: BeamPlan) -> int:
    """How often one link may match the surface's factor under every ramp. Only huge sweeps feel this."""
    work = 2 * plan.shape[0] ** 2 * math.prod(grid_shape(site.irs_array))
    return max(int(thresholds.MAX_RAMP_WORK / work), 1)


def match_factors(grid: Dictionary, factors: Complexes, ramp: bool = False) -> Match:
    """The response in `grid` closest to each of the `factors` (L, D), with any phase `ramp` if asked."""
    count, beams = factors.shape
    rows, probes = factors[:, None].astype(np.complex64), grid.probes
    scores = np.abs(rows @ probes)
    # The ramps cost a hundred times more, and cannot improve much on a match as good as this.
    if ramp and not (scores.max(2) > thresholds.STILL_MATCH).all():
        scores = np.abs((rows * ramp_grid(beams)) @ probes)
    peak, quality = periodic_peak(scores.reshape(count, -1, *grid.shape))
    return Match(peak[:, 0], peak[:, 1:], quality)


def _are_tones(factors: Complexes) -> Flags:
    beams = factors.shape[1]
    match = np.abs(factors @ ramp_grid(beams).T).max(1) / math.sqrt(beams)
    return match > (thresholds.TONE_MATCH if beams >= thresholds.MIN_BEAMS_FOR_TONE else math.inf)
