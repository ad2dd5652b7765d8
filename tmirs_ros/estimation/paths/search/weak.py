"""Starting points for links too weak for a rank-one fit.

A rank-one fit has to find three free vectors in the noise; here only the arrays' own responses are
tried. Pairs of TX and RX directions whose rays meet in the region are ranked by the energy they
collect over the surface's codewords, and the best are searched coherently.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.model import RESPONSE, linearise_links
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.dictionary import Dictionary, dictionaries, grid_shape, ramps
from tmirs_ros.estimation.paths.search.factors import (
    affordable_ramps,
    doppler_rates,
    match_factors,
    match_surface,
)
from tmirs_ros.estimation.results import PATH_PARAMETERS
from tmirs_ros.model.geometry import DOPPLER, IRS, RX, TX, link_angles
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats, Integers

_PAIRS_AT_ONCE = 1 << 15


def start_weak(site: Site, link: LinkSamples, moving: bool, known_tx: Floats | None = None) -> Floats:
    """The likeliest parameters (1, 10) of one link; `known_tx` (2) are frequencies another link found."""
    plan, receiver = link.plan, int(link.receiver[0])
    grids = dictionaries(site, link)
    rx_probes = grids.rx.probes[0]
    if known_tx is None:
        tx_cells, rx_cells = _meeting_cells(site, receiver)
        tx_frequencies, tx_probes = grids.tx.frequencies(tx_cells), grids.tx.probes[0].T[tx_cells]
    else:
        response = plan.tx_codebook @ site.tx_array.steering(known_tx)
        if (weights := link.station_weights[0]) is not None:
            response *= weights[0]
        tx_frequencies, tx_probes = known_tx[None], (response.conj() / np.linalg.norm(response))[None]
        rx_cells = np.arange(rx_probes.shape[1])[None]

    passes = _affordable_passes(plan, rx_cells)
    dopplers = _coarse_dopplers(site, plan, passes) if moving else np.zeros(1)
    probes = (tx_probes * ramps(dopplers, plan.times[1])[:, None]).astype(np.complex64)
    by_tx = link.values[0].transpose(1, 2, 0).reshape(plan.shape[1], -1).astype(np.complex64)
    ranked = by_tx
    if passes < 1.0:  # the ranking makes do with some of the surface's codewords
        some = link.values[0][: math.ceil(passes * plan.shape[0])]
        ranked = some.transpose(1, 2, 0).reshape(plan.shape[1], -1).astype(np.complex64)
    energy = _pair_energy(ranked, probes, rx_probes, rx_cells)
    affordable = math.ceil(affordable_ramps(site, plan) / thresholds.MOVING_RATES)
    keep = min(
        min(thresholds.MOVING_CANDIDATES, affordable) if moving else thresholds.STILL_CANDIDATES, energy.size
    )
    shift, tx, rx = np.unravel_index(np.argpartition(energy, -keep, axis=None)[-keep:], energy.shape)
    over_tx = (probes[shift, tx] @ by_tx).reshape(keep, plan.shape[2], -1)
    factors = (rx_probes.T[rx_cells[tx, rx]][:, None] @ over_tx)[:, 0]

    parameters = np.zeros((keep, PATH_PARAMETERS))
    parameters[:, TX] = tx_frequencies[tx]
    parameters[:, RX] = grids.rx.frequencies(rx_cells[tx, rx])
    parameters[:, DOPPLER] = dopplers[shift]
    factors /= np.linalg.norm(factors, axis=1).max() + 1e-30
    if moving:
        rates = doppler_rates(site, plan)[: thresholds.MOVING_RATES]
        parameters, match = match_surface(plan, grids.irs, factors, parameters, rates)
        best = parameters[match.argmax(), None]
        return best if known_tx is not None else _with_tx_matched_anew(site, link, best)
    at_surface = match_factors(grids.irs, factors)
    parameters[:, IRS] = at_surface.frequencies
    return parameters[at_surface.quality.argmax(), None]


def _with_tx_matched_anew(site: Site, link: LinkSamples, parameters: Floats) -> Floats:
    """A wrong TX direction with a wrong Doppler alias can win on energy; summed coherently it loses."""
    plan = link.plan
    model = linearise_links(site, plan, link.receiver, parameters, link.beam_weights)
    irs, _, rx = (model.probes()[0, RESPONSE, beams] for beams in model.axes.beams)
    tx = irs @ (link.values[0] @ rx.astype(link.values.dtype))
    tx /= np.linalg.norm(tx) + 1e-30
    at_tx = match_factors(dictionaries(site, link).tx, tx[None], ramp=True)
    slice_period = plan.duration_s / plan.shape[0]
    alias = np.rint(at_tx.ramp[0] * plan.shape[1] - parameters[0, DOPPLER] * slice_period)
    matched = parameters.copy()
    matched[0, TX] = at_tx.frequencies[0]
    matched[0, DOPPLER] += alias / slice_period
    return matched


def _pair_energy(by_tx: Complexes, tx_probes: Complexes, rx_probes: Complexes, rx_cells: Integers) -> Floats:
    """Energy (shifts, TX cells, RX cells of each) in samples `by_tx` (D_tx, D_rx * D_irs)."""
    energy = np.empty((len(tx_probes), *rx_cells.shape), dtype=np.float32)
    length = max(_PAIRS_AT_ONCE // (16 * rx_cells.shape[1]), 1)  # blocks that stay in the cache
    for start in range(0, len(rx_cells), length):
        block = slice(start, start + length)
        partners = rx_probes.T[rx_cells[block]]
        for shift, probes in enumerate(tx_probes):
            over_tx = (probes[block] @ by_tx).reshape(len(partners), len(rx_probes), -1)
            parts = (partners @ over_tx).view(np.float32)
            energy[shift, block] = np.einsum("trq,trq->tr", parts, parts)
    return energy


def _affordable_passes(plan: BeamPlan, rx_cells: Integers) -> float:
    """How many Doppler shifts `_pair_energy` may try. Only huge sweeps feel this."""
    irs_beams, tx_beams, rx_beams = plan.shape
    work = len(rx_cells) * (tx_beams + rx_cells.shape[1]) * rx_beams * irs_beams
    return float(thresholds.MAX_PAIR_WORK / work)


def _coarse_dopplers(site: Site, plan: BeamPlan, most: float) -> Floats:
    step = thresholds.DOPPLER_STEP * plan.shape[0] / plan.duration_s
    steps = min(round(2.0 * thresholds.MAX_SPEED / site.wavelength / step), thresholds.MAX_DOPPLER_STEPS)
    steps = min(steps, max(int((most - 1.0) / 2.0), 0))
    return step * np.arange(-steps, steps + 1)


@lru_cache(maxsize=32)
def _meeting_cells(site: Site, receiver: int) -> tuple[Integers, Integers]:
    """TX cells (T) that look into the region, and for each the RX cells (T, R) that meet it there."""
    tx, rx = (Dictionary(grid_shape(array), np.zeros(0)) for array in (site.tx_array, site.rx_array))
    angles = _region_angles(site)[:, receiver]
    meets = np.zeros((math.prod(tx.shape), math.prod(rx.shape)), dtype=bool)
    meets[tx.cells(angles[:, TX]), rx.cells(angles[:, RX])] = True
    tx_cells = np.flatnonzero(meets.any(1))
    # Shorter rows fill up with cells that do not meet, which costs nothing but keeps one shape.
    return tx_cells, np.argsort(~meets[tx_cells], axis=1, kind="stable")[:, : meets.sum(1).max()].copy()


@lru_cache(maxsize=2)
def _region_angles(site: Site) -> Floats:
    points = np.random.default_rng(0).uniform(
        site.region.low, site.region.high, (thresholds.REGION_POINTS, 3)
    )
    return link_angles(site, points, np.eye(3))[..., : IRS.start]
