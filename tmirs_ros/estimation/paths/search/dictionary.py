"""Each device's responses on a grid of spatial frequencies."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.grids import grid_shape
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.model.arrays import PlanarArray, wrap_frequency
from tmirs_ros.model.geometry import IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats, Integers


@dataclass(frozen=True, eq=False)
class Dictionary:
    """Conjugate unit responses `probes` (K or 1, D, G) on a grid of `shape` over one whole period."""

    shape: tuple[int, int]
    probes: Complexes

    def of(self, receiver: Integers, weights: Floats | None = None) -> Dictionary:
        """With probes (L, D, G) for these links and their beams' `weights` (L, D), or one for all."""
        count = len(self.probes)
        shared = count == 1 or receiver.tolist() == list(range(count))
        probes = self.probes if shared else self.probes[receiver]
        if weights is not None:
            probes = probes * weights[..., None].astype(np.float32)
            probes *= ((probes.real**2 + probes.imag**2).sum(1, keepdims=True) + 1e-30) ** -0.5
        return Dictionary(self.shape, probes)

    def frequencies(self, cells: Integers) -> Floats:
        """The spatial frequencies (..., 2) of grid `cells`."""
        return wrap_frequency(np.stack(np.divmod(cells, self.shape[1]), -1) / self.shape)

    def cells(self, frequencies: Floats) -> Integers:
        """The grid cells nearest to `frequencies` (..., 2)."""
        index = np.rint(frequencies * self.shape).astype(int) % self.shape
        return index[..., 0] * self.shape[1] + index[..., 1]


class Dictionaries(NamedTuple):
    irs: Dictionary
    tx: Dictionary
    rx: Dictionary


def dictionaries(site: Site, links: LinkSamples) -> Dictionaries:
    """The three devices' for these links, in their order."""
    plan, weights = links.plan, links.beam_weights
    tx_weights, rx_weights = (None, None) if weights is None else np.split(weights, [plan.shape[1]], axis=1)
    (irs, tx, rx), rows = (_build if plan.is_steered else _build_cached)(site, plan), links.receiver
    return Dictionaries(irs.of(rows), tx.of(rows, tx_weights), rx.of(rows, rx_weights))


def _build(site: Site, plan: BeamPlan) -> Dictionaries:
    aim = plan.expected
    at_irs, aod, aoa = (None,) * 3 if aim is None else (aim[:, IRS], aim[:1, TX], aim[:, RX])
    return Dictionaries(
        _dictionary(site.irs_array, plan.irs_codebook[None], at_irs if plan.steers_surface else None),
        _dictionary(site.tx_array, plan.tx_codebook[None], aod),
        _dictionary(site.rx_array, plan.rx_codebook, aoa),
    )


_build_cached = lru_cache(maxsize=8)(_build)


def _dictionary(array: PlanarArray, codebooks: Complexes, aim: Floats | None) -> Dictionary:
    rows, columns = grid_shape(array)
    weights = codebooks.reshape(*codebooks.shape[:2], *array.shape)
    probes = np.fft.fft2(weights.conj(), (rows, columns)).reshape(*codebooks.shape[:2], -1)
    gain = (probes.real**2 + probes.imag**2).sum(1, keepdims=True)
    usable = gain > thresholds.MIN_GAIN * gain.max(-1, keepdims=True)
    if aim is not None:
        grid = Dictionary((rows, columns), probes).frequencies(np.arange(rows * columns))
        distance = np.abs(wrap_frequency(grid - aim[:, None, None])) * (np.array(array.shape) > 1)
        usable = usable & (distance < thresholds.STEERED_REACH).all(-1)
    return Dictionary((rows, columns), (probes * (usable / np.sqrt(gain + 1e-300))).astype(np.complex64))
