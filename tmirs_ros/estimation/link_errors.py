"""How far the paths' observables are off: the bound for noise, and its like for fading.

Scatter is modelled as independent gains between every station element and every surface element,
at the level that the misfit over that hop shows. The TX hop is the same for all links, so its
errors are correlated between them. A factor that fits worse than noise and scatter explain, as
with an uncalibrated array or an echo close to the line of sight, counts as noisier by that much.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.link_model import IRS_ROWS, RX_ROWS, TX_ROWS, Factor, linearise_links
from tmirs_ros.estimation.results import Paths
from tmirs_ros.model.geometry import OBSERVABLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats, Integers

_FACTOR_OF_OBSERVABLE = np.array([0, 0, 1, 1, 2, 2, 2])
_MIN_BEAMS_FOR_MISFIT = 8
_CHANCE_MISFIT = 1.5  # times the expected one


@dataclass(frozen=True, eq=False)
class LinkErrors:
    """Covariances (7 P, 7 P) of the observables: `noise` is new in every sweep, `fading` lingers."""

    noise: Floats
    fading: Floats


def link_errors(site: Site, plan: BeamPlan, paths: Paths) -> LinkErrors:
    count = len(paths)
    model = linearise_links(site, plan, paths.receiver, paths.parameters)
    inverse = np.linalg.inv(model.information)[:, :OBSERVABLES]
    influence = inverse @ model.derivatives.conj()
    irs = _ElementView(model.irs, plan.irs_codebook)
    tx = _ElementView(model.tx, plan.tx_codebook)
    rx = _ElementView(model.rx, plan.rx_codebook[paths.receiver])
    tx_level, rx_level, roughness = _levels(plan, paths, irs, tx, rx)

    scale = np.sqrt(1.0 / paths.snr[:, None] + roughness)[:, _FACTOR_OF_OBSERVABLE]
    noise = _block_diagonal(inverse[:, :, :OBSERVABLES] * scale[:, :, None] * scale[:, None])

    tx_side = influence * (model.rx.gram[:, RX_ROWS, 0] * np.sqrt(2.0 * tx_level)[:, None])[:, None]
    rx_side = influence * (model.tx.gram[:, TX_ROWS, 0] * np.sqrt(2.0 * rx_level)[:, None])[:, None]
    irs_terms, rx_terms = irs.vectors[:, IRS_ROWS], rx.vectors[:, RX_ROWS]
    own = rx_side @ (_products(irs_terms) * _products(rx_terms)) @ rx_side.conj().swapaxes(1, 2)
    irs_pairs, tx_pairs = _term_pairs(count, irs.vectors.shape[1], tx.vectors.shape[1])
    across = _products(irs.vectors.reshape(-1, site.irs_array.size)).take(irs_pairs)
    across *= _products(tx.vectors.reshape(-1, site.tx_array.size)).take(tx_pairs)
    half = (tx_side @ across.reshape(count, len(IRS_ROWS), -1)).reshape(count * OBSERVABLES, count, -1)
    shared = (tx_side.conj() @ half.transpose(1, 2, 0)).real.reshape(noise.shape)
    return LinkErrors(noise, shared + _block_diagonal(own.real))


class _ElementView:
    """A factor's basis carried back through its codebook, to where the scatter is independent.

    Of white scatter's power in the codewords' outputs, `along` (P) lies along the response and
    `across` (P) is orthogonal to it.
    """

    def __init__(self, factor: Factor, codebook: Complexes) -> None:
        self.vectors = (factor.basis.conj() @ codebook) * factor.weights[:, None]
        self.along = (np.abs(self.vectors[:, 0]) ** 2).sum(-1)
        total = (np.abs(codebook) ** 2).sum((-2, -1)) * np.abs(factor.weights[:, 0]) ** 2
        self.across = np.maximum(total - self.along, 1e-3 * total)


def _levels(
    plan: BeamPlan, paths: Paths, irs: _ElementView, tx: _ElementView, rx: _ElementView
) -> tuple[Floats, Floats, Floats]:
    """Scatter per element pair (P) on each hop, and each factor's unexplained noise (P, 3)."""
    slices, rows, columns = plan.shape
    noise = 1.0 / paths.snr

    def scatter(misfit: Floats, beams: int, station: _ElementView) -> Floats:
        freedom = (slices - 1) * (beams - 1)
        excess = misfit - noise * (freedom + 0.5 * math.sqrt(freedom))
        return np.maximum(excess, 0.0) / (irs.across * station.across)

    tx_level, rx_level = scatter(paths.misfit[:, 3], rows, tx), scatter(paths.misfit[:, 4], columns, rx)
    # All links share the TX hop. Levels that differed by chance would seem to tell its error apart.
    tx_level[:] = tx_level @ paths.snr / paths.snr.sum()
    beams = np.array([rows, columns, slices])
    expected = noise[:, None] * beams
    expected[:, 0] += tx_level * irs.along * tx.across
    expected[:, 1] += rx_level * irs.along * rx.across
    expected[:, 2] += irs.across * (tx_level * tx.along + rx_level * rx.along)
    share = (beams >= _MIN_BEAMS_FOR_MISFIT) / beams
    # A fault of the transmitter is in every link, and must not average out over them.
    share[0] *= len(plan.rx_codebook)
    return tx_level, rx_level, np.maximum(paths.misfit[:, :3] - _CHANCE_MISFIT * expected, 0.0) * share


def _products(vectors: Complexes) -> Complexes:
    return vectors @ vectors.conj().swapaxes(-1, -2)


@lru_cache(maxsize=16)
def _term_pairs(count: int, irs_size: int, tx_size: int) -> tuple[Integers, Integers]:
    """For every pair of terms of any two paths, the place of their rows' product in a flat Gram."""

    def places(rows: Integers, size: int) -> Integers:
        stacked = (np.arange(count)[:, None] * size + rows).ravel()
        return stacked[:, None] * (count * size) + stacked

    return places(IRS_ROWS, irs_size), places(TX_ROWS, tx_size)


def _block_diagonal(blocks: Floats) -> Floats:
    count, size, _ = blocks.shape
    matrix = np.zeros((count, size, count, size))
    index = np.arange(count)
    matrix[index, :, index] = blocks
    return matrix.reshape(count * size, count * size)
