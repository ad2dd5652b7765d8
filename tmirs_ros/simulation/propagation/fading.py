"""The scattered part of Rician fading, which changes over a coherence time."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from tmirs_ros.model.types import Complexes, Floats

_STEPS_PER_COHERENCE_TIME = 4


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Complexes:
    """Circular Gaussian numbers of unit power, in single precision."""
    pairs = rng.standard_normal((*shape, 2), dtype=np.float32)
    pairs *= np.float32(math.sqrt(0.5))
    return pairs.view(np.complex64)[..., 0]


def quick_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Complexes:
    """The same, eight times as fast: each is one of 65536 values, so none is over 10.7 dB strong."""
    count = math.prod(shape)
    choices = rng.bit_generator.random_raw(-(-count // 4)).view(np.uint16)
    return _equally_likely_values().take(choices[:count]).reshape(shape)


@cache
def _equally_likely_values() -> Complexes:
    """A sunflower's spiral through the quantiles of the Rayleigh distribution."""
    index = np.arange(1 << 16)
    powers = -np.log((index + 0.5) / len(index))
    return (np.sqrt(powers) * np.exp(1j * math.pi * (3.0 - math.sqrt(5.0)) * index)).astype(np.complex64)


class Scatter:
    """Independent unit-power gains (..., N, M), each a first-order Gauss-Markov process in time."""

    def __init__(self, shape: tuple[int, ...], coherence_time_s: float, rng: np.random.Generator) -> None:
        self._coherence_time_s = coherence_time_s
        self._rng = rng
        self._gains = complex_normal(rng, shape)
        self._time: float | None = None

    def through(self, codebook: Complexes, times: Floats) -> list[tuple[slice, Complexes]]:
        """Blocks of `times`, each with what `codebook` (..., D, N) picks up then: (..., D, M)."""
        steps = math.ceil((times[-1] - times[0]) / self._coherence_time_s * _STEPS_PER_COHERENCE_TIME)
        length = math.ceil(len(times) / max(steps, 1))
        blocks = (slice(start, start + length) for start in range(0, len(times), length))
        return [(one, codebook @ self._at(float(times[one][0] + times[one][-1]) / 2.0)) for one in blocks]

    def _at(self, time: float) -> Complexes:
        if self._time is not None and time != self._time:
            kept = math.exp(-abs(time - self._time) / self._coherence_time_s)
            fresh = quick_normal(self._rng, self._gains.shape)
            fresh *= math.sqrt(1.0 - kept**2)
            self._gains *= kept
            self._gains += fresh
        self._time = time
        return self._gains
