"""Ranks a link's pairs of an AoD and an AoA by the energy that they collect over the surface's codewords."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.grids import doppler_shifts, grid_shape, ramps
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.dictionary import Dictionary, dictionaries
from tmirs_ros.estimation.results import PATH_PARAMETERS
from tmirs_ros.model.geometry import DOPPLER, IRS, RX, TX, link_angles
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Flags, Floats

_CACHED_VALUES = 1 << 16  # of one block of work, so that it stays in the processor's cache


class DirectionPairs:
    """The pairs of one link whose rays meet in the region; or, with a `known_aod` (2), every AoA."""

    def __init__(self, site: Site, link: LinkSamples, known_aod: Floats | None) -> None:
        plan, grids = link.plan, dictionaries(site, link)
        self._values, self._times = link.values[0].astype(np.complex64, copy=False), plan.times[1]
        self._rx_probes, self._aoa = grids.rx.probes[0].T, grids.rx.frequencies
        if known_aod is None:
            meets, self._tx_probes = meeting_cells(site, int(link.receiver[0])), grids.tx.probes[0].T
            self._aod = grids.tx.frequencies(np.arange(len(self._tx_probes)))
        else:
            path, meets = np.zeros((1, PATH_PARAMETERS)), np.ones((len(self._rx_probes), 1), dtype=bool)
            self._aod = path[:, TX] = known_aod[None]
            self._tx_probes = link.model(site, path).factors()[1].conj().astype(np.complex64)
        self._rx, self._tx = np.nonzero(meets)
        self._shifts = doppler_shifts(plan, 2.0 * thresholds.MAX_SPEED / site.wavelength)
        beams = slice(affordable_beams(plan.shape[0], meets))
        phases = ramps(self._shifts, self._times[beams] - self._times[0]).astype(np.complex64)
        self._energy = pair_energy(
            self._values[:, beams], self._tx_probes[:, beams], self._rx_probes, meets, phases
        )

    def best(self, count: int, moving: bool) -> tuple[Floats, Complexes]:
        """Path parameters (n, 10) of the strongest pairs, and the surface's factors (n, D_irs) under them."""
        energy = self._energy.max(0) if moving else self._energy[0]
        best = np.argpartition(energy, -min(count, len(energy)))[-count:]
        tx, rx, starts = self._tx[best], self._rx[best], np.zeros((len(best), PATH_PARAMETERS))
        starts[:, TX], starts[:, RX] = self._aod[tx], self._aoa(rx)
        if moving:
            starts[:, DOPPLER] = self._shifts[self._energy[:, best].argmax(0)]
        probes = self._tx_probes[tx] * ramps(starts[:, DOPPLER], self._times).astype(np.complex64)
        cells, which = np.unique(rx, return_inverse=True)
        factors = (_through(self._values, self._rx_probes[cells])[which] @ probes[..., None])[..., 0]
        return starts, factors / (np.linalg.norm(factors, axis=1).max() + 1e-30)


def pair_energy(
    values: Complexes, tx_probes: Complexes, rx_probes: Complexes, meets: Flags, phases: Complexes
) -> Floats:
    """The energy (shifts, pairs) in one link's `values` of the pairs that `meets` (RX, TX cells) marks.

    A Doppler shift only turns the product of two TX beams' samples, by the `phases` (shifts, D_tx) of
    their lag. So the products are summed lag by lag once, and then serve every shift.
    """
    beams, cells, energy = values.shape[1], np.flatnonzero(meets.any(1)), []
    weights = phases * np.where(np.arange(beams), 2, 1).astype(np.float32)
    for block in np.array_split(cells, min(math.ceil(len(cells) * beams**2 / _CACHED_VALUES), len(cells))):
        over_rx, partners = _through(values, rx_probes[block]), meets[block].any(0)
        products = (over_rx.conj().swapaxes(1, 2) @ over_rx).reshape(len(block), -1)
        probes, wanted = tx_probes[partners].T.copy(), np.flatnonzero(meets[block][:, partners])
        conjugates, lags = probes.conj(), np.empty((beams, len(wanted)), np.complex64)
        for lag in range(beams):
            diagonal = products[:, lag :: beams + 1][:, : beams - lag].copy()
            (diagonal @ (conjugates[: beams - lag] * probes[lag:])).take(wanted, out=lags[lag], mode="clip")
        energy.append((weights @ lags).real)
    return np.concatenate(energy, axis=1)


def affordable_beams(slices: int, meets: Flags) -> int:
    """How many of the TX's beams `pair_energy` may use. Only huge sweeps feel this."""
    return math.ceil(math.sqrt(thresholds.MAX_WORK / (meets.sum() + len(meets) * slices)))


@lru_cache(maxsize=32)
def meeting_cells(site: Site, receiver: int) -> Flags:
    """Which cells (RX, TX) of the stations' dictionaries look at the same point of the region."""
    tx, rx = (Dictionary(grid_shape(array), np.zeros(0)) for array in (site.tx_array, site.rx_array))
    angles = _region_angles(site)[:, receiver]
    meets = np.zeros((math.prod(rx.shape), math.prod(tx.shape)), dtype=bool)
    meets[rx.cells(angles[:, RX]), tx.cells(angles[:, TX])] = True
    return meets


def _through(values: Complexes, rx_probes: Complexes) -> Complexes:
    return (rx_probes @ values.reshape(-1, values.shape[2]).T).reshape(len(rx_probes), *values.shape[:2])


@lru_cache(maxsize=2)
def _region_angles(site: Site) -> Floats:
    size = thresholds.REGION_POINTS, 3
    points = np.random.default_rng(0).uniform(site.region.low, site.region.high, size)
    return link_angles(site, points, np.eye(3))[..., : IRS.start]
