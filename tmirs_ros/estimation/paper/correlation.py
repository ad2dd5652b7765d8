"""Coarse-to-fine search for the plane wave that best explains a factor vector."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.arrays import PlanarArray, wrap_frequency
from tmirs_ros.model.types import Complexes, Floats

_COARSE_POINTS_PER_ELEMENT = 4
_ZOOM = 6
_FINEST_STEP = 1e-6  # cycles; the bound only gets there above 90 dB of sweep SNR


class CorrelationSearch:
    """The search over one `array` for each of C `codebooks` (C, D, N).

    A plane wave's correlation with a factor, and the energy that a codebook takes from the wave,
    are both trigonometric polynomials in the two frequencies. On a grid each costs two small
    matrix products, whatever the number of codewords.
    """

    def __init__(self, array: PlanarArray, codebooks: Complexes) -> None:
        self._shape = rows, columns = array.shape
        self._codebooks = codebooks
        spectra = np.fft.fft2(
            codebooks.reshape(len(codebooks), -1, rows, columns), (2 * rows - 1, 2 * columns - 1)
        )
        self._energy_terms = np.fft.fftshift(np.fft.ifft2((np.abs(spectra) ** 2).sum(1)), axes=(1, 2))
        self._phases = [2j * math.pi * np.arange(1 - side, side) for side in array.shape]
        count = _COARSE_POINTS_PER_ELEMENT * max(array.shape)
        grids: list[Floats] = [np.arange(count) / count]
        step = 1.0 / count
        while step > _FINEST_STEP:
            step /= _ZOOM
            grids.append(np.arange(-_ZOOM, _ZOOM + 1) * step)
        self._levels = [
            (grid, *(np.exp(np.outer(grid, phases)) for phases in self._phases)) for grid in grids
        ]

    def best_frequencies(self, factors: Complexes, codebooks: list[int]) -> Floats:
        """Spatial frequencies (L, 2) for `factors` (L, D), each taken with the codebook it lists."""
        rows, columns = self._shape
        correlation_terms = (factors.conj()[:, None] @ self._codebooks[codebooks]).reshape(-1, rows, columns)
        energy_terms = self._energy_terms[codebooks]
        # A codebook can have a null, where rounding would otherwise decide the ratio.
        least_energy = 1e-9 * energy_terms[:, rows - 1, columns - 1, None, None].real
        best = np.zeros((len(factors), 2))
        for grid, row_waves, column_waves in self._levels:
            left = row_waves * np.exp(best[:, 0, None, None] * self._phases[0])
            right = column_waves.T * np.exp(best[:, 1, None, None] * self._phases[1][:, None])
            correlation = left[..., :rows] @ correlation_terms @ right[:, :columns]
            energy = np.maximum((left @ energy_terms @ right).real, least_energy)
            scores = (correlation.real**2 + correlation.imag**2) / energy
            row, column = np.divmod(scores.reshape(len(best), -1).argmax(1), len(grid))
            best[:, 0] += grid[row]
            best[:, 1] += grid[column]
        return wrap_frequency(best)
