"""What a fit leaves of the samples. docs/theory.md, "The errors of a path", explains the parts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths.link.samples import LinkSamples, energy_in_pairs
from tmirs_ros.model.types import Complexes, Floats


class Residual(NamedTuple):
    by_pair: Complexes  # (L, D_irs, pairs)
    pair_energy: Floats  # (L, pairs)
    hops: Complexes  # (L, D_irs, D_tx + D_rx) through the other station's fitted beam
    beam_energy: Floats  # (L, D_tx + D_rx) of those columns
    in_surface: Complexes  # (L, D_irs) through both fitted beams
    misfit: Floats  # (L, 5) as in `Paths`, but not yet relative to the path
    noise: Floats  # (L) one sample's power: (E1)


def measure_residual(
    links: LinkSamples, left: Complexes, on_time: Complexes, irs: Complexes, tx: Complexes, rx: Complexes
) -> Residual:
    """Of what is `left` (L, D_irs, pairs), or `realigned` to be `on_time`, beside the path's unit factors."""
    (count, slices, rows, columns), tx_probe = links.values.shape, tx.conj()[:, None]
    tx_hop = (on_time.reshape(count, -1, columns) @ rx.conj()[..., None]).reshape(count, slices, rows)
    rx_hop = (tx_probe[:, None] @ on_time.reshape(links.values.shape))[:, :, 0]
    hops, in_surface = np.concatenate([tx_hop, rx_hop], axis=2), (tx_probe @ tx_hop.swapaxes(1, 2))[:, 0]
    in_stations = np.add.reduceat(np.abs((irs.conj()[:, None] @ hops)[:, 0]) ** 2, [0, rows], axis=1)
    whole = np.add.reduceat(beam_energy := energy_in_pairs(hops), [0, rows], axis=1)
    shared = (np.abs(in_surface) ** 2).sum(1, keepdims=True)
    misfit = np.concatenate([in_stations, shared, np.maximum(whole - in_stations - shared, 0.0)], axis=1)
    # As if no codeword had gone to the clutter, so that the misfits mean the same with any.
    misfit[:, 2:] *= (slices - 1) / np.maximum(links.freedom[:, None] - 1, 1)
    # Fading and multipath on either hop stay within the other station's beam; what lies outside is noise.
    pair_energy, pairs = energy_in_pairs(left), (rows - 1) * (columns - 1)
    outside = pair_energy.sum(1) - (whole.sum(1) - shared[:, 0] if pairs else 0.0)
    rounding = float(np.finfo(left.dtype).eps) ** (2 / 3) * links.slice_energy.sum(1)
    noise = np.maximum(outside, rounding) / (links.freedom * (pairs or rows * columns))
    return Residual(left, pair_energy, hops, beam_energy, in_surface, misfit, noise)


def realigned(left: Complexes, carrier: Complexes, timing_offset: float) -> Complexes:
    """What a path leaves, fading above all, belongs to the codeword that was on for most of the sample."""
    if count := round(abs(timing_offset)):
        pairs, shift = (slice(count), -1) if timing_offset > 0.0 else (slice(-count, None), 1)
        left, phases = left.copy(), carrier[..., None]
        left[:, :, pairs] = np.roll(left[:, :, pairs] * phases.conj(), shift, axis=1) * phases
    return left
