"""Starting points for the fit: match each rank-one factor against its device's dictionary.

Motion puts a phase ramp on every factor. The transmitter's beams change fast enough to show the
Doppler shift unaliased but coarsely; the surface's show it finely, with its rate, but aliased.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paths.dictionary import Dictionary, dictionaries, periodic_peak
from tmirs_ros.estimation.paths.link_model import DOPPLER_RATE
from tmirs_ros.estimation.paths.link_samples import LinkSamples
from tmirs_ros.estimation.paths.rank_one import rank_one_factors, rough_factors
from tmirs_ros.estimation.results import PATH_PARAMETERS
from tmirs_ros.model.geometry import DOPPLER, IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Flags, Floats, Integers

MAX_ACCELERATION = 25.0  # m/s^2 along the line of sight that the search allows for
_RATE_STEP_PHASE = 1.6  # radians at the sweep's ends between neighbouring Doppler rates
_MAX_RATE_STEPS = 32
_GOOD_MATCH = 0.75  # correlation at which no other Doppler rate could do much better
_STILL_MATCH = 0.78  # correlation of a unit factor that has next to no ramp
_CHANCE_MATCH = 0.55  # correlation that noise reaches somewhere in a dictionary
_TONE_MATCH = 0.85  # correlation with a plain ramp, which 16 random codewords never give
_MIN_BEAMS_FOR_TONE = 16
_ALIASES = np.arange(-2, 3) * 0.7  # cycles over one of the surface's codewords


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

    grids = dictionaries(site, plan)
    _, tx_times, rx_times = plan.times
    parameters = np.zeros((count, PATH_PARAMETERS))
    if plan.expected is None:
        place, tx_match = match_factors(grids.tx, links.receiver, tx, ramp=plan.duration_s > 0.0)
        parameters[:, DOPPLER] = place[:, 0] / (plan.shape[2] * plan.sample_period_s or 1.0)
    else:
        parameters[:, DOPPLER] = plan.expected[links.receiver, DOPPLER]
        place, tx_match = match_factors(
            grids.tx, links.receiver, tx * ramps(parameters[:, DOPPLER], tx_times)
        )
    parameters[:, TX] = place[:, 1:]
    place, rx_match = match_factors(grids.rx, links.receiver, rx * ramps(parameters[:, DOPPLER], rx_times))
    parameters[:, RX] = place[:, 1:]

    promising = np.minimum(tx_match, rx_match) > _CHANCE_MATCH
    # The direct path's residue ignores the surface's codewords, and is not worth a search of the rates.
    is_tone = _are_tones(irs[promising])
    parameters[promising], irs_match = match_surface(
        plan,
        grids.irs,
        links.receiver[promising],
        irs[promising],
        parameters[promising],
        doppler_rates(site, plan),
        _GOOD_MATCH * ~is_tone,
    )
    promising[promising] = ~is_tone | (irs_match > _GOOD_MATCH)
    return parameters, promising


def start_near(site: Site, links: LinkSamples, expected: Floats) -> Floats:
    """Path parameters (L, 10) where the stations' directions and, roughly, the Doppler are `expected`."""
    plan, count = links.plan, len(links)
    _, tx_times, rx_times = plan.times
    tx = site.tx_array.steering(expected[:, TX]) @ plan.tx_codebook.T
    rx = (plan.rx_codebook[links.receiver] @ site.rx_array.steering(expected[:, RX])[..., None])[..., 0]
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
    grid, rates = dictionaries(site, plan).irs, doppler_rates(site, plan)
    return match_surface(plan, grid, links.receiver, irs, coarse, rates, _GOOD_MATCH)[0]


def match_surface(
    plan: BeamPlan,
    grid: Dictionary,
    receiver: Integers,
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
        place, match = match_factors(grid, receiver[unsettled], dechirped, ramp=slice_period > 0.0)
        better = match > best[unsettled]
        rows = unsettled[better]
        best[rows] = match[better]
        parameters[rows, IRS] = place[better, 1:]
        parameters[rows, DOPPLER] = place[better, 0]
        parameters[rows, DOPPLER_RATE] = rate
    if slice_period > 0.0:
        alias = np.rint(coarse[:, DOPPLER] * slice_period - parameters[:, DOPPLER])
        parameters[:, DOPPLER] = (parameters[:, DOPPLER] + alias) / slice_period
    return parameters, best


def doppler_rates(site: Site, plan: BeamPlan) -> list[float]:
    """The rates worth telling apart in a sweep of this length, the smallest first."""
    if plan.duration_s == 0.0:
        return [0.0]
    step = _RATE_STEP_PHASE / (math.pi * (plan.duration_s / 2.0) ** 2)
    steps = min(round(2.0 * MAX_ACCELERATION / site.wavelength / step), _MAX_RATE_STEPS)
    return [step * index for index in sorted(range(-steps, steps + 1), key=abs)]


def match_factors(
    grid: Dictionary, receiver: Integers, factors: Complexes, ramp: bool = False
) -> tuple[Floats, Floats]:
    """The best phase ramp (cycles a codeword, if searched) and frequencies (L, 3); the match (L)."""
    count, beams = factors.shape
    rows, probes = factors[:, None].astype(np.complex64), grid.of(receiver)
    scores = np.abs(rows @ probes)
    # The ramps cost a hundred times more, and cannot improve much on a match as good as this.
    if ramp and not (scores.max(2) > _STILL_MATCH).all():
        scores = np.abs((rows * _ramp_grid(beams)) @ probes)
    return periodic_peak(scores.reshape(count, -1, *grid.shape))


def ramps(doppler: Floats, times: Floats) -> Complexes:
    """What takes each of the Doppler shifts (...) out of samples at `times` (D): (..., D)."""
    return np.exp(-2j * math.pi * doppler[..., None] * times)


def _are_tones(factors: Complexes) -> Flags:
    beams = factors.shape[1]
    match = np.abs(factors @ _ramp_grid(beams).T).max(1) / math.sqrt(beams)
    return match > (_TONE_MATCH if beams >= _MIN_BEAMS_FOR_TONE else math.inf)


@lru_cache(maxsize=8)
def _ramp_grid(beams: int) -> Complexes:
    return ramps(np.arange(2 * beams) / (2.0 * beams), np.arange(beams)).astype(np.complex64)
