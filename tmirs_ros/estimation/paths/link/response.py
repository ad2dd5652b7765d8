"""What a path does to each device's codewords. The fit, its starts and the bound all take it from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tmirs_ros.model.geometry import IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats, Integers


def plane_waves(site: Site, angles: Floats) -> list[Complexes]:
    """The steering vector and its Jacobian (..., 3, N) at the surface, the transmitter and the receiver.

    `angles` (..., 6) are the AoD, the AoA and the surface's two spatial frequencies. A codebook's response
    is its product with these rows.
    """
    phases, lines, factors, (first, second) = _elements(site)
    # An element's response is its row's times its column's, which takes far fewer exponentials.
    pairs = np.exp(1j * (angles @ phases)).take(lines, -1)
    waves = pairs[..., :1, :] * pairs[..., 1:, :] * factors
    return [waves[..., :first], waves[..., first:second], waves[..., second:]]


def beam_responses(waves: Sequence[Complexes], codebooks: Sequence[Complexes]) -> list[Complexes]:
    """Each device's `plane_waves` through its codebook (..., D, N): (..., 3, D)."""
    return [wave @ codebook.swapaxes(-1, -2) for wave, codebook in zip(waves, codebooks, strict=True)]


@lru_cache(maxsize=16)
def _elements(site: Site) -> tuple[Floats, Integers, Complexes, list[int]]:
    """Of the three arrays side by side: each line's phase per angle, and each element's lines and factors."""
    arrays = site.irs_array, site.tx_array, site.rx_array
    sides = np.array([array.shape for array in arrays]).ravel()
    places = np.concatenate([np.arange(side) - (side - 1) / 2.0 for side in sides])
    phases = math.tau * np.eye(IRS.stop)[:, np.r_[IRS, TX, RX].repeat(sides)] * places
    starts = (sides.cumsum() - sides).reshape(3, 2, 1)
    lines = np.hstack([np.indices(a.shape).reshape(2, -1) + at for a, at in zip(arrays, starts, strict=True)])
    factors = np.vstack([np.ones(lines.shape[1]), 2j * math.pi * places[lines]])
    return phases, lines, factors, [arrays[0].size, arrays[0].size + arrays[1].size]
