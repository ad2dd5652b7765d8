"""Uniform planar arrays and their steering vectors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import check_array_shape
from tmirs_ros.model.types import Complexes, Floats


@dataclass(frozen=True)
class PlanarArray:
    """`shape` elements, `spacing` wavelengths apart, with the phase reference at the centre.

    A spatial frequency is the phase step from one element to the next, in cycles: `spacing` times
    the direction cosine along each of the two axes. It is only defined modulo one.
    """

    shape: tuple[int, int]
    spacing: float

    def __post_init__(self) -> None:
        check_array_shape(self.shape)
        if not 0.0 < self.spacing <= 2.0:
            raise InputError(f"expected a spacing above 0 and at most 2 wavelengths, got {self.spacing}")

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def offsets(self) -> Floats:
        """Each element's place (size, 2) from the centre, in elements."""
        return np.indices(self.shape).reshape(2, -1).T - (np.array(self.shape) - 1.0) / 2.0

    @cached_property
    def _axis_phases(self) -> Floats:
        """Phase per unit of frequency (2, rows + columns) of the rows, then the columns."""
        rows, columns = self.shape
        phases = np.zeros((2, rows + columns))
        phases[0, :rows] = self.offsets[::columns, 0]
        phases[1, rows:] = self.offsets[:columns, 1]
        return 2.0 * math.pi * phases

    def steering(self, frequencies: Floats) -> Complexes:
        """Element responses (..., size) to plane waves of spatial `frequencies` (..., 2)."""
        rows = self.shape[0]
        # Straight after a complex matrix product, `exp` takes ten times as long on Intel's AVX-512.
        axes = np.exp(1j * (frequencies @ self._axis_phases))
        return (axes[..., :rows, None] * axes[..., None, rows:]).reshape(*axes.shape[:-1], self.size)


def wrap_frequency(frequencies: Floats) -> Floats:
    """The alias between -0.5 and 0.5 cycles."""
    return frequencies - np.rint(frequencies)
