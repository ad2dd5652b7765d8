"""Which of the estimator's states an autopilot gets, and whether with their velocity."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.frames import State

MAX_AGE_S = 0.5  # older than any that an autopilot can still fuse
_MAX_VALUE = 1e9  # far beyond any site, and safe to square in single precision
_BREAK_S = 0.3  # after such a pause the track may be a new one
_SETTLE_S = 0.3  # a new track's velocity is learnt from its first poses


class Gate:
    """Passes at most `rate_hz` states a second on average, and never two within a quarter period."""

    def __init__(self, rate_hz: float, max_velocity_std: float) -> None:
        self.rate_hz = rate_hz
        self._max_velocity_std = max_velocity_std
        self._due_s = -math.inf
        self._last_s = self._unbroken_since_s = -math.inf

    def is_due(self, stamp_ns: int, now_ns: int) -> bool:
        """Call it for every state. Raises `InputError` for a stamp that must not be sent."""
        stamp_s, now_s, period_s = stamp_ns / 1e9, now_ns / 1e9, 1.0 / self.rate_hz
        age_s = now_s - stamp_s
        if abs(age_s) > MAX_AGE_S or stamp_ns < 0:
            raise InputError(
                f"expected a stamp within {MAX_AGE_S:g} s of this node's clock, got one {abs(age_s):.2f} s "
                f"{'old' if age_s > 0.0 else 'ahead'} (do both use the same clock?)"
            )
        step_s = stamp_s - self._last_s
        if -MAX_AGE_S <= step_s <= 0.0:
            raise InputError("expected rising stamps (is there a second estimator?)")
        if not 0.0 < step_s <= _BREAK_S:
            self._unbroken_since_s, self._due_s = stamp_s, min(self._due_s, now_s + period_s)
        self._last_s = stamp_s
        if now_s < self._due_s:
            return False
        self._due_s = max(self._due_s + period_s, now_s + period_s / 4.0)
        return True

    def checked(self, state: State) -> State:
        """The state, with NaN for a twist that is not good. Raises `InputError` for an unsound pose."""
        if not (_is_sound(state.pose.position, state.covariance) and state.covariance.diagonal().min() > 0.0):
            raise InputError("expected a finite position and covariance, with variances above 0")
        variances = state.twist_covariance.diagonal()[:3]
        if (
            state.stamp_ns / 1e9 - self._unbroken_since_s >= _SETTLE_S
            and _is_sound(state.twist, state.twist_covariance)
            and 0.0 < variances.min() <= variances.max() <= self._max_velocity_std**2
        ):
            return state
        return replace(state, twist=np.full(6, np.nan), twist_covariance=np.full((6, 6), np.nan))


def _is_sound(*arrays: np.ndarray) -> bool:
    return all((np.abs(values) < _MAX_VALUE).all() for values in arrays)
