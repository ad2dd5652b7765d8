"""The ways to propose where a fit starts. Each gives the links that it has hope for, and their starts."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.grids import doppler_rates, doppler_shifts, ramps
from tmirs_ros.estimation.paths.link.clutter import clutter_peaks
from tmirs_ros.estimation.paths.link.rank_one import rough_factors
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.dictionary import dictionaries
from tmirs_ros.estimation.paths.search.matching import match_factors, match_surface
from tmirs_ros.estimation.results import PATH_PARAMETERS
from tmirs_ros.model.geometry import DOPPLER, OBSERVABLES, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats


class Proposal(NamedTuple):
    links: LinkSamples
    start: Floats  # (L, 10) path parameters


Proposer = Callable[[Site, LinkSamples], Proposal]


def at_prediction(site: Site, links: LinkSamples, expected: Floats) -> Proposal:
    """Right at the `expected` observables (K, 7)."""
    start = np.zeros((len(links), PATH_PARAMETERS))
    start[:, :OBSERVABLES] = expected[links.receiver]
    return Proposal(links, start)


def near_prediction(site: Site, links: LinkSamples, expected: Floats) -> Proposal:
    """At the `expected` AoD and AoA, with the surface's frequencies and the Doppler shift searched."""
    return Proposal(links, start_near(site, links, at_prediction(site, links, expected).start))


def from_factors(site: Site, links: LinkSamples, rough: bool = False) -> Proposal:
    """At each link's strongest component, where that looks like a path. A `rough` one is cheap if strong."""
    plan, grids, (_, tx_times, rx_times) = links.plan, dictionaries(site, links), links.plan.times
    irs, tx, rx = rough_factors(links.values, links.slice_energy) if rough else links.strongest
    if rough and (faint := ~links.above_noise(irs)).any():
        irs[faint], tx[faint], rx[faint] = links.select(faint).strongest
    start, ramp = np.zeros((len(links), PATH_PARAMETERS)), plan.duration_s > 0.0 and not plan.is_steered
    if plan.expected is not None:
        start[:, DOPPLER] = doppler = plan.expected[links.receiver, DOPPLER]
        tx, rx = tx * ramps(doppler, tx_times), rx * ramps(doppler, rx_times)
    _, start[:, RX], quality = match_factors(grids.rx, rx)  # its beams change too fast for much of a ramp
    if (promising := quality > thresholds.CHANCE_MATCH).any():
        cycles, start[:, TX], quality = match_factors(grids.tx, tx, ramp, quick=True)
        start[:, DOPPLER] += cycles / (plan.shape[2] * plan.sample_period_s or 1.0)
        promising &= quality > thresholds.CHANCE_MATCH
        if rough:  # clutter is not worth a search of the rates; the next start will be without it
            promising &= ~clutter_peaks(plan, irs, np.zeros(1))[0]
    irs = irs[promising] / (np.linalg.norm(irs[promising], axis=1, keepdims=True) + 1e-30)
    grid, rates = grids.irs.of(np.flatnonzero(promising)), doppler_rates(site, plan)
    start, _ = match_surface(plan, grid, irs, start[promising], rates, quick=True)
    return Proposal(links.select(promising), start)


def from_half_of_each_codeword(site: Site, links: LinkSamples, later: bool) -> Proposal:
    """Under the `later` half of the TX beams, which late codewords leave whole, or under the earlier."""
    links, (_, rows, columns) = links.select(links.above_noise()), links.plan.shape
    if not len(links):
        return Proposal(links, np.zeros((0, PATH_PARAMETERS)))
    kept = np.tile((np.arange(rows) >= rows / 2) == later, (len(links), 1))
    half, start = from_factors(site, links.with_weights(kept.astype(float), np.ones((len(links), columns))))
    if len(half):  # half the beams may take the Doppler shift for its alias
        start = start_near(site, half, start)
    return Proposal(links.select(np.isin(links.receiver, half.receiver)), start)


def start_near(site: Site, links: LinkSamples, expected: Floats) -> Floats:
    """Path parameters (L, 10) where the AoD, the AoA and, roughly, the Doppler shift are `expected`."""
    plan, count, (_, tx_times, rx_times) = links.plan, len(links), links.plan.times
    _, tx, rx = links.model(site, expected).factors()
    # A receiver not heard before may have a CFO that the surface's factor would alias.
    shifts = doppler_shifts(plan)[: thresholds.NEAR_STEPS]
    tx, rx = tx.conj()[:, None] * ramps(shifts, tx_times), rx.conj()[:, None] * ramps(shifts, rx_times)
    beams = (tx[..., None] * rx[:, :, None]).reshape(count, len(shifts), -1).astype(links.values.dtype)
    factors = beams @ links.by_pair.swapaxes(1, 2)
    norms = np.linalg.norm(factors, axis=2)
    best = np.arange(count), norms.argmax(1)
    coarse = expected.copy()
    coarse[:, DOPPLER] += shifts[best[1]]
    irs = factors[best] / np.maximum(norms[best], 1e-30)[:, None]
    grid, rates = dictionaries(site, links).irs, doppler_rates(site, plan)
    return match_surface(plan, grid, irs, coarse, rates, quick=True)[0]
