"""Station codewords with nulls along the direct paths, which carry most of the oscillators' noise."""

from __future__ import annotations

import numpy as np

from tmirs_ros.model.codebooks import quantise_phases
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes

_ROUNDS = 6  # for nulls far deeper than real elements keep them


def with_nulls(site: Site, tx: Complexes, rx: Complexes, bits: int | None) -> tuple[Complexes, Complexes]:
    """The unit-modulus codebooks (D_tx, N_t) and (K, D_rx, N_r), with their phases changed a little.

    The transmitter gets a null toward every receiver, and each receiver one toward the transmitter.
    """
    offsets = site.station_positions[1:] - site.station_positions[0]
    directions = offsets / np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9)
    leaving = site.tx_array.steering(directions @ site.station_axes[0].T)
    arriving = site.rx_array.steering(-(site.station_axes[1:] @ directions[..., None])[..., 0])
    if site.calibration is not None:
        leaving, arriving = leaving * site.calibration.tx_gains, arriving * site.calibration.rx_gains
    return _nulled(tx, leaving.T, bits), _nulled(rx, arriving[..., None], bits)


def _nulled(codebook: Complexes, responses: Complexes, bits: int | None) -> Complexes:
    """`responses` (..., elements, nulls) are the elements' toward each null."""
    leak = responses @ np.linalg.pinv(responses, 1e-3)
    for _ in range(_ROUNDS):
        # Keeping only the phases takes back half of a change, hence twice the step.
        codebook = np.exp(1j * np.angle(codebook - 2.0 * codebook @ leak))
    return np.exp(1j * quantise_phases(np.angle(codebook), bits))
