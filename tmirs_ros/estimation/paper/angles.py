"""From samples to each link's six spatial frequencies: rank-one fit, then correlation search."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paper.correlation import CorrelationSearch
from tmirs_ros.estimation.paths.link.rank_one import rank_one_factors
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes, Flags, Floats, Integers

_MIN_CODEWORDS = 4
_SINGLE_PRECISION = 1e-6


@dataclass(frozen=True, eq=False)
class LinkAngles:
    """What the paper's first stage finds on L links, whether or not they carry a signal.

    `frequencies` (L, 6) are ordered as `geometry.link_angles`. `snr` (L) is the linear sweep SNR
    of the plane waves found, and `rank_one_snr` (L) that of the free factors. `roughness` (L, 3)
    is the energy that the plane wave leaves in the TX's, the RX's and the surface's factor beyond
    what noise explains, relative to its own. Fading, multipath and motion all cause it.
    """

    receivers: Integers
    frequencies: Floats
    snr: Floats
    rank_one_snr: Floats
    roughness: Floats

    def select(self, which: Flags) -> LinkAngles:
        return LinkAngles(*(values[which] for values in vars(self).values()))


def estimate_angles(site: Site, sweep: Sweep) -> LinkAngles:
    """The angles of each link whose samples are finite and not all zero."""
    plan = sweep.plan
    irs_search, tx_search, rx_search = _searches(site, plan)
    rows, samples = _usable_samples(sweep.samples)
    receivers = np.array(sweep.receiver_indices, dtype=int)[rows]
    if not len(receivers):
        return LinkAngles(receivers, np.zeros((0, 6)), np.zeros(0), np.zeros(0), np.zeros((0, 3)))
    factors = [_unit(factor.astype(complex)) for factor in rank_one_factors(samples)]
    at_irs = irs_search.best_frequencies(factors[0], [0] * len(receivers))
    at_tx = tx_search.best_frequencies(factors[1], [0] * len(receivers))
    at_rx = rx_search.best_frequencies(factors[2], receivers.tolist())
    waves = [
        _unit(site.irs_array.steering(at_irs) @ plan.irs_codebook.T),
        _unit(site.tx_array.steering(at_tx) @ plan.tx_codebook.T),
        _unit((plan.rx_codebook[receivers] @ site.rx_array.steering(at_rx)[..., None])[..., 0]),
    ]
    match = np.array([np.abs((f.conj() * wave).sum(-1)) ** 2 for f, wave in zip(factors, waves, strict=True)])
    total = np.array([np.vdot(link, link).real for link in samples], dtype=float)
    fitted = _energy_along(samples, *factors)
    noise = np.maximum(total - fitted, _SINGLE_PRECISION * total) / (samples[0].size - sum(plan.shape))
    snr = np.maximum(_energy_along(samples, *waves) / noise, 1e-9)
    roughness = _roughness(match.T, snr, np.array(plan.shape))[:, [1, 2, 0]]
    return LinkAngles(receivers, np.hstack([at_tx, at_rx, at_irs]), snr, fitted / noise, roughness)


def pooled_frequencies(frequencies: Floats, snr: Floats) -> Floats:
    """One estimate (2) of the transmitter's frequencies from those (L, 2) of links with `snr` (L)."""
    strongest = frequencies[snr.argmax()]
    return strongest + np.average(wrap_frequency(frequencies - strongest), axis=0, weights=snr)


@lru_cache(maxsize=4)
def _searches(site: Site, plan: BeamPlan) -> tuple[CorrelationSearch, ...]:
    plan.check(site)
    if min(plan.shape) < _MIN_CODEWORDS:
        raise InputError(
            f"the paper's method expects at least {_MIN_CODEWORDS} codewords a device, got {list(plan.shape)}"
        )
    shapes = [array.shape for array in (site.irs_array, site.tx_array, site.rx_array)]
    if any(1 in shape for shape in shapes):
        raise InputError(f"the paper's method expects arrays of at least 2 x 2 elements, got {shapes}")
    return (
        CorrelationSearch(site.irs_array, plan.irs_codebook[None].astype(complex)),
        CorrelationSearch(site.tx_array, plan.tx_codebook[None].astype(complex)),
        CorrelationSearch(site.rx_array, plan.rx_codebook.astype(complex)),
    )


def _usable_samples(samples: Complexes) -> tuple[Flags, Complexes]:
    """Which links are usable, and their samples scaled so that single precision holds any unit."""
    peaks = np.abs(samples).max((1, 2, 3))
    usable = np.isfinite(peaks) & (peaks > np.finfo(peaks.dtype).tiny)
    scaled = samples[usable] * (1.0 / peaks[usable, None, None, None])
    return usable, scaled.astype(np.complex64, copy=False)


def _roughness(match: Floats, snr: Floats, lengths: Integers) -> Floats:
    """From the share `match` (L, 3) of each factor that its plane wave explains."""
    # A gain and two frequencies take up as much of the noise as two complex numbers.
    freedom = lengths - 2
    from_noise = (freedom + np.sqrt(freedom)) / snr[:, None]
    return np.maximum(1.0 / np.maximum(match, 1e-9) - 1.0 - from_noise, 0.0)


def _energy_along(samples: Complexes, irs: Complexes, tx: Complexes, rx: Complexes) -> Floats:
    """Energy (L) of each link's samples along the outer product of three unit vectors."""
    count, slices, rows, columns = samples.shape
    combined = irs.conj().astype(np.complex64)[:, None] @ samples.reshape(count, slices, -1)
    amplitude = tx.conj()[:, None] @ combined.reshape(count, rows, columns) @ rx.conj()[..., None]
    return np.abs(amplitude[:, 0, 0]) ** 2


def _unit(vectors: Complexes) -> Complexes:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
