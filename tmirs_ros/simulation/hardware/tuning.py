"""What receivers that are tuned to a subcarrier keep of the signal, and of clutter."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats

SIDEBAND_AMPLITUDE = 2.0 / math.pi  # of a square wave's first harmonic


@dataclass(frozen=True, eq=False)
class Tuning:
    """Receivers that listen `subcarrier_hz` above the carrier, which each finds `cfo_hz` (K) off."""

    subcarrier_hz: float | None
    cfo_hz: Floats

    def leak(self, doppler_hz: Floats) -> Floats:
        """The share of amplitude (K, ...) that a tone `doppler_hz` off the carrier keeps through the tuning.

        A sample spans whole periods of the subcarrier, so sinc((f - f_s) T) = ±sinc(f T) f / (f - f_s).
        """
        if self.subcarrier_hz is None:
            return np.ones_like(doppler_hz)
        shift = doppler_hz + self.cfo_hz.astype(doppler_hz.dtype).reshape(-1, *[1] * (doppler_hz.ndim - 1))
        return shift / (shift - self.subcarrier_hz + 1e-20)


def modulation_amplitude(scene: Scene) -> float:
    """The share of the surface's reflection that the receivers tune to."""
    return 1.0 if scene.sweep.subcarrier_hz is None else SIDEBAND_AMPLITUDE
