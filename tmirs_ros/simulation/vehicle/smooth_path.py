"""A path fine enough for a carrier's phase, from exact velocities and coarse positions."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.types import Floats

_ROUNDING_M = 0.012  # one step of MAVLink's coordinates, and a whole wavelength at 28 GHz
_PULL_S = 1.0
_EASE_S = 0.2
_MAX_STEP_S = 0.25


class SmoothPath:
    """Integrates the velocity, and eases toward the coarse position where rounding cannot explain the gap.

    The pull is part of the velocity that it returns, so that velocity is the slope of the path.
    """

    def __init__(self) -> None:
        self._time_s = -math.inf
        self._position = self._velocity = self._pull = np.zeros(3)

    def advance(self, time_s: float, coarse: Floats, velocity: Floats) -> tuple[Floats, Floats]:
        """The position (3) and velocity (3) at `time_s`. After a gap it starts from `coarse` again."""
        step_s, self._time_s = time_s - self._time_s, time_s
        if not 0.0 < step_s <= _MAX_STEP_S:
            self._position, self._velocity, self._pull = coarse, velocity, np.zeros(3)
            return coarse, velocity
        gap = coarse - (self._position + step_s * (self._velocity + velocity + self._pull) / 2.0)
        wanted = (gap - np.clip(gap, -_ROUNDING_M, _ROUNDING_M)) / _PULL_S
        self._pull = self._pull + (wanted - self._pull) * -math.expm1(-step_s / _EASE_S)
        velocity = velocity + self._pull
        self._position = self._position + step_s * (self._velocity + velocity) / 2.0
        self._velocity = velocity
        return self._position, velocity
