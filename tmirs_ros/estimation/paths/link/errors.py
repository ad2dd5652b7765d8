"""How far the paths' observables are off: the bound for noise, and its like for fading.

Scatter is modelled as independent gains between every station element and every surface element,
at the level that the misfit over that hop shows. The TX hop is the same for all links, so its
errors are correlated between them. A factor that fits worse than noise and scatter explain, as
with an uncalibrated array or multipath close to the line of sight, counts as noisier by that much.
docs/theory.md, "The errors of a path", has the equations (E1) to (E5).
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.model import (
    BASIS,
    IRS_ROWS,
    RECEIVER,
    RESPONSE,
    RX_ROWS,
    STATION_BASIS,
    SURFACE,
    TRANSMITTER,
    TX_ROWS,
    LinkModel,
    linearise_links,
)
from tmirs_ros.estimation.results import IN_FACTORS, IN_STATIONS, IN_SURFACE, IRS_DRIFT, OVER_HOPS, Paths
from tmirs_ros.model.geometry import ANGLES, IRS, OBSERVABLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, applied_plan
from tmirs_ros.model.types import Complexes, Floats, Integers

_TX_SIDE, _RX_SIDE, _ON_SURFACE = range(3)  # the order of the factors' misfits, and of the two hops
_FACTOR_OF_OBSERVABLE = np.repeat([_TX_SIDE, _RX_SIDE, _ON_SURFACE], [2, 2, 3])
_FITTED = np.array([2.0, 2.0, 4.0])  # complex numbers of each factor that the gain and the unknowns take


class _ScatterMisfit(NamedTuple):
    """The misfit that unit scatter on each of the two hops leaves: (E2)."""

    over_hop: Floats  # (P, 2)
    in_factors: Floats  # (P, 2, 3)


class FactorMisfit(NamedTuple):
    """What the three factors' misfits (P, 3) are made of, over `freedom` (3) complex numbers each."""

    noise: Floats
    scatter: Floats
    unit_elements: Floats  # from element errors of unit variance
    freedom: Floats


class LinkErrors(NamedTuple):
    """Covariances (7 P, 7 P) of the observables: `noise` is new in every sweep, `fading` lingers."""

    noise: Floats
    fading: Floats


def as_if_unweighted(site: Site, plan: BeamPlan, paths: Paths) -> Paths:
    """For a message, which has no place for beam weights: with SNRs so low that no error is understated."""
    if paths.beam_weights is None or not len(paths):
        return paths
    plain = replace(paths, beam_weights=None)
    before, after = (ErrorModel(site, plan, each) for each in (paths, plain))
    snr = paths.snr * (after.unit_variances / before.unit_variances)[:, ANGLES].min(1)
    misfit = paths.misfit + (1.0 / snr - 1.0 / paths.snr)[:, None] * after.misfit_freedom
    return replace(plain, snr=snr, misfit=np.maximum(misfit, 0.0))


class ErrorModel:
    """How noise and scatter of unit level reach the observables of `paths`, or of paths close to them."""

    def __init__(self, site: Site, plan: BeamPlan, paths: Paths) -> None:
        self._plan = plan = applied_plan(site, plan)
        self._receiver, self._beam_weights = paths.receiver, paths.beam_weights
        self._model = linearise_links(site, plan, paths.receiver, paths.parameters, paths.beam_weights)
        self._inverse = np.linalg.inv(self._model.information)[:, :OBSERVABLES]
        # On a turning surface the frequencies follow an arc, whose mean is not its middle.
        self._bend = plan.duration_s**2 / (24.0 * site.irs_array.spacing)
        slices, rows, columns = plan.shape
        self._beams = np.array([rows, columns, slices])
        self._freedom = (slices - 1) * (self._beams[IN_STATIONS] - 1)
        self._share = (self._beams >= thresholds.FEW_CODEWORDS) / self._beams
        # A fault of the transmitter is in every link, and must not average out over them.
        self._share[_TX_SIDE] *= len(plan.rx_codebook)

    @property
    def is_weighted(self) -> bool:
        return self._beam_weights is not None

    @property
    def unit_variances(self) -> Floats:
        """Of each observable (P, 7), in noise at an SNR of 1."""
        return self._inverse.diagonal(axis1=1, axis2=2)

    @property
    def misfit_freedom(self) -> Floats:
        """How many samples' noise (5) each misfit holds."""
        return np.concatenate([np.maximum(self._beams - _FITTED, 0.0), self._freedom])

    def scatter(self, paths: Paths) -> Floats:
        """Scatter per element pair (P, 2) on the TX hop and the RX hop; zero unless it shows."""
        excess = paths.misfit[:, OVER_HOPS] * paths.snr[:, None] - self._freedom
        if excess.sum() <= thresholds.SCATTER_SIGNIFICANCE * math.sqrt(len(paths) * self._freedom.sum()):
            return np.zeros(excess.shape)
        levels = np.maximum(excess, 0.0) / (self._unit_misfit.over_hop * paths.snr[:, None])  # (E3)
        # All links share the TX hop. Levels that differed by chance would seem to tell its error apart.
        levels[:, _TX_SIDE] = levels[:, _TX_SIDE] @ paths.snr / paths.snr.sum()
        return levels

    def errors(self, paths: Paths, scatter: Floats) -> LinkErrors:
        noise_level = 1.0 / paths.snr[:, None]
        expected = noise_level * self._beams
        fading = np.zeros((len(paths) * OBSERVABLES,) * 2)
        if np.count_nonzero(scatter):
            expected += (scatter[:, None] @ self._unit_misfit.in_factors)[:, 0]
            shared, own = self._unit_fading
            fading = scatter[0, _TX_SIDE] * shared + own * scatter[:, _RX_SIDE].repeat(OBSERVABLES)
        roughness = np.maximum(paths.misfit[:, IN_FACTORS] - thresholds.CHANCE_MISFIT * expected, 0.0)
        scale = np.sqrt(noise_level + roughness * self._share).take(_FACTOR_OF_OBSERVABLE, 1).ravel()
        noise = self._unit_noise * scale * scale[:, None]  # (E5)
        if np.count_nonzero(drift := paths.parameters[:, IRS_DRIFT]):
            variances = noise.ravel()[:: len(noise) + 1].reshape(-1, OBSERVABLES)
            variances[:, IRS] += ((drift**2).sum(1).max() * self._bend) ** 2
        return LinkErrors(noise, fading)

    def factor_misfit(self, paths: Paths) -> FactorMisfit:
        """Its share for scatter is unbiased, where `scatter` is zero until it shows."""
        irs, tx, rx = self._views
        freedom = np.maximum(self._beams - _FITTED, 0.0)
        left = freedom / np.maximum(self._beams - 1.0, 1.0)
        excess = paths.misfit[:, OVER_HOPS] - self._freedom / paths.snr[:, None]
        scatter = ((excess / self._unit_misfit.over_hop)[:, None] @ self._unit_misfit.in_factors)[:, 0]
        elements = np.array([tx.across, rx.across, irs.across]).T
        return FactorMisfit(self.noise_misfit(paths), scatter * left, elements * left, freedom)

    def noise_misfit(self, paths: Paths) -> Floats:
        """The factors' mean misfits (P, 3) in noise alone."""
        return np.maximum(self._beams - _FITTED, 0.0) / paths.snr[:, None]

    @cached_property
    def element_variances(self) -> Floats:
        """Of each observable (P, 7), from circular errors of unit variance in its own device's elements."""
        model, (irs, tx, rx) = self._model, self._views
        rows = {SURFACE: IRS_ROWS, TRANSMITTER: TX_ROWS, RECEIVER: RX_ROWS}
        overlaps = {device: model.gram[:, device, :, RESPONSE].take(at, 1) for device, at in rows.items()}
        variances = []
        for factor, (device, view) in enumerate([(TRANSMITTER, tx), (RECEIVER, rx), (SURFACE, irs)]):
            first, second = (overlap for other, overlap in overlaps.items() if other != device)
            by_term = self._influence[:, factor == _FACTOR_OF_OBSERVABLE] * (first * second)[:, None]
            variances.append((np.abs(by_term @ view.vectors[:, rows[device]]) ** 2).sum(-1))
        return np.concatenate(variances, axis=1)

    @cached_property
    def _influence(self) -> Complexes:
        return math.sqrt(2.0) * self._inverse @ self._model.jacobian.conj()

    @cached_property
    def _unit_noise(self) -> Floats:
        return _block_diagonal(self._inverse[:, :, :OBSERVABLES])

    @cached_property
    def _views(self) -> tuple[_ElementView, _ElementView, _ElementView]:
        model, plan = self._model, self._plan
        tx, rx = plan.tx_codebook, plan.rx_codebook[self._receiver]
        if self._beam_weights is not None:
            tx_weights, rx_weights = np.split(self._beam_weights[..., None], [len(tx)], axis=1)
            tx, rx = tx * tx_weights, rx * rx_weights
        return (
            _ElementView(model, SURFACE, BASIS, plan.irs_codebook),
            _ElementView(model, TRANSMITTER, STATION_BASIS, tx),
            _ElementView(model, RECEIVER, STATION_BASIS, rx),
        )

    @cached_property
    def _unit_misfit(self) -> _ScatterMisfit:
        irs, tx, rx = self._views
        across, along = np.array([[tx.across, rx.across], [tx.along, rx.along]]).transpose(0, 2, 1)
        in_factors = np.empty((len(across), 2, 3))
        in_factors[:, :, IN_STATIONS] = (irs.along[:, None] * across)[:, :, None] * np.eye(2)
        in_factors[:, :, IN_SURFACE] = (irs.across[:, None] * along)[..., None]
        return _ScatterMisfit(irs.across[:, None] * across, in_factors)

    @cached_property
    def _unit_fading(self) -> tuple[Floats, Floats]:
        """Covariances (7 P, 7 P) for unit scatter on the TX hop, and on each link's RX hop: (E4)."""
        model, (irs, tx, rx), count = self._model, self._views, len(self._receiver)
        tx_side = self._influence * model.gram[:, RECEIVER, :, RESPONSE].take(RX_ROWS, 1)[:, None]
        rx_side = self._influence * model.gram[:, TRANSMITTER, :, RESPONSE].take(TX_ROWS, 1)[:, None]
        irs_terms, rx_terms = irs.vectors[:, IRS_ROWS], rx.vectors[:, RX_ROWS]
        own = rx_side @ (_products(irs_terms) * _products(rx_terms)) @ rx_side.conj().swapaxes(1, 2)
        irs_pairs, tx_pairs = _term_pairs(count)
        across = _products(irs.vectors.reshape(count * BASIS, -1)).take(irs_pairs)
        across *= _products(tx.vectors.reshape(count * STATION_BASIS, -1)).take(tx_pairs)
        half = (tx_side @ across.reshape(count, len(IRS_ROWS), -1)).reshape(count * OBSERVABLES, count, -1)
        shared = (tx_side.conj() @ half.transpose(1, 2, 0)).real.reshape(count * OBSERVABLES, -1)
        return shared, _block_diagonal(own.real)


error_model = lru_cache(maxsize=1)(ErrorModel)  # a fix and the track that it starts need the same


class _ElementView:
    """A device's basis carried back through its codebook, to where the scatter is independent.

    Of white scatter's power in the codewords' outputs, `along` (P) lies along the response and
    `across` (P) is orthogonal to it.
    """

    def __init__(self, model: LinkModel, device: int, rows: int, codebook: Complexes) -> None:
        scale = model.scale[:, device]
        weights = model.waves[device][:, RESPONSE, None] * scale[:, None, None]
        self.vectors = (model.basis[:, :rows, model.beams[device]].conj() @ codebook) * weights
        self.along = (np.abs(self.vectors[:, RESPONSE]) ** 2).sum(-1)
        total = (np.abs(codebook) ** 2).sum((-2, -1)) * scale**2
        self.across = np.maximum(total - self.along, 1e-3 * total)


def _products(vectors: Complexes) -> Complexes:
    return vectors @ vectors.conj().swapaxes(-1, -2)


@lru_cache(maxsize=16)
def _term_pairs(count: int) -> tuple[Integers, Integers]:
    """For every pair of terms of any two paths, the place of their rows' product in a flat Gram."""

    def places(rows: Integers, size: int) -> Integers:
        stacked = (np.arange(count)[:, None] * size + rows).ravel()
        return stacked[:, None] * (count * size) + stacked

    return places(IRS_ROWS, BASIS), places(TX_ROWS, STATION_BASIS)


def _block_diagonal(blocks: Floats) -> Floats:
    count, size, _ = blocks.shape
    matrix = np.zeros((count, size, count, size))
    index = np.arange(count)
    matrix[index, :, index] = blocks
    return matrix.reshape(count * size, count * size)
