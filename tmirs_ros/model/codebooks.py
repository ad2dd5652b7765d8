"""Phase-only codewords: random ones to search with, steered ones to track with."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.types import Complexes, Floats


def quantise_phases(phases: Floats, bits: int | None) -> Floats:
    """The nearest of `2**bits` equally spaced phases; unchanged when `bits` is None."""
    if bits is None:
        return phases
    step = 2.0 * math.pi / 2**bits
    return np.rint(phases / step) * step


def random_codebook(
    array: PlanarArray, count: int, seed: tuple[int, ...], bits: int | None = None
) -> Complexes:
    """Unit-modulus codewords (count, size) with independent, uniform phases."""
    # RandomState's stream is frozen, so a stored scene means the same codebook in every NumPy.
    phases = np.random.RandomState(seed).uniform(0.0, 2.0 * math.pi, (count, array.size))
    return np.exp(1j * quantise_phases(phases, bits))


def steered_codebook(
    array: PlanarArray, frequencies: Floats, bits: int | None = None, gains: Complexes | None = None
) -> Complexes:
    """Unit-modulus codewords (..., size) whose beams point at the spatial `frequencies` (..., 2).

    They undo the phases of the elements' `gains` (..., size).
    """
    weights = array.steering(-frequencies)
    if gains is not None:
        weights = weights * (gains.conj() / np.abs(gains))
    if bits is None:
        return weights
    # A common phase is free; an odd one keeps symmetric beams off the rounding boundaries.
    return np.exp(1j * quantise_phases(np.angle(weights) + 0.3, bits))
