"""The scattered part of Rician fading, which changes over a coherence time."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.types import Complexes, Floats

_STEPS_PER_COHERENCE_TIME = 4


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Complexes:
    """Circular Gaussian numbers of unit power, in single precision."""
    pairs = rng.standard_normal((*shape, 2), dtype=np.float32)
    pairs *= np.float32(math.sqrt(0.5))
    return pairs.view(np.complex64)[..., 0]


class Scatter:
    """Independent unit-power gains (..., N, M), each a first-order Gauss-Markov process in time."""

    def __init__(self, shape: tuple[int, ...], coherence_time_s: float, rng: np.random.Generator) -> None:
        self._coherence_time_s = coherence_time_s
        self._rng = rng
        self._gains = complex_normal(rng, shape)
        self._time: float | None = None

    def add_to(self, hop: Complexes, codebook: Complexes, times: Floats) -> None:
        """Add what `codebook` (..., D, N) picks up at `times` (Q) to `hop` (..., Q, D, M)."""
        steps = math.ceil((times[-1] - times[0]) / self._coherence_time_s * _STEPS_PER_COHERENCE_TIME)
        length = math.ceil(len(times) / max(steps, 1))
        for start in range(0, len(times), length):
            block = slice(start, start + length)
            hop[..., block, :, :] += (codebook @ self._at(float(times[block].mean())))[..., None, :, :]

    def _at(self, time: float) -> Complexes:
        if self._time is not None and time != self._time:
            kept = math.exp(-abs(time - self._time) / self._coherence_time_s)
            fresh = complex_normal(self._rng, self._gains.shape)
            self._gains = kept * self._gains + math.sqrt(1.0 - kept**2) * fresh
        self._time = time
        return self._gains
