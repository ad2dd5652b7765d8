"""How the elements of every array answer a plane wave, with the errors that depend on its direction."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.as_built import Draws
from tmirs_ros.simulation.phasors import phasors, single, small_phasors

# In direction cosine: errors that far apart have a correlation of exp(-1/2), as on a measured 60 GHz array.
PATTERN_CORRELATION = 0.15
_RIPPLES = 48


class Elements:
    """Responses (..., N) to spatial frequencies (..., 2). `pattern_std` is their RMS relative error."""

    def __init__(self, site: Site, pattern_std: float = 0.0, rng: Draws | None = None) -> None:
        self._transmitter = _Array(site.tx_array, (), pattern_std, rng)
        self._receivers = _Array(site.rx_array, (len(site.receivers),), pattern_std, rng)
        # A reflection meets the surface's error twice, coming and going.
        self._surface = _Array(site.irs_array, (), pattern_std / math.sqrt(2.0), rng)

    def at_transmitter(self, frequencies: Floats) -> Complexes:
        return self._transmitter.responses(frequencies)

    def at_receivers(self, frequencies: Floats) -> Complexes:
        """`frequencies` are (K, Q, 2)."""
        return self._receivers.responses(frequencies)

    def at_surface(self, frequencies: Floats) -> Complexes:
        return self._surface.responses(frequencies)


class _Array:
    """Each element's error is a random sum of ripples over direction, which makes it smooth."""

    def __init__(self, array: PlanarArray, copies: tuple[int, ...], std: float, rng: Draws | None) -> None:
        self._radians = (math.tau * array.offsets.T).astype(np.float32)
        self._ripples: tuple[Floats, Complexes] | None = None
        if std and rng is not None:
            cycles = rng.standard_normal((*copies, 2, _RIPPLES)) / (math.tau * PATTERN_CORRELATION)
            weights = rng.standard_normal((*copies, _RIPPLES, array.size, 2)) @ [1.0, 1.0j]
            self._ripples = cycles / array.spacing, single(weights * std / math.sqrt(2.0 * _RIPPLES))

    def responses(self, frequencies: Floats) -> Complexes:
        ideal = small_phasors(frequencies.astype(np.float32) @ self._radians)
        if self._ripples is None:
            return ideal
        cycles, weights = self._ripples
        return ideal * (1.0 + phasors(frequencies @ cycles) @ weights)
