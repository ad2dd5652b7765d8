"""The stations' oscillators: carrier frequency offset (CFO), drift, wander and phase noise."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.phasors import phasors, small_phasors
from tmirs_ros.simulation.propagation.fading import quick_normal

WANDER_INTERVAL_S = 0.05
DRIFT_PERIOD_S = 10.0  # of the swing that the loop of a disciplined oscillator leaves


def phase_noise_density(scene: Scene) -> float:
    """Each station's fast phase noise in rad^2/Hz, two-sided, at the offset that the receivers tune to."""
    channel, subcarrier_hz = scene.channel, scene.sweep.subcarrier_hz
    floor = 0.0 if channel.phase_noise_dbc_hz is None else 10.0 ** (channel.phase_noise_dbc_hz / 10.0)
    if subcarrier_hz is None:
        return floor
    return floor + _wander_rate(scene) / (math.tau * subcarrier_hz) ** 2


def slow_phase_variance(scene: Scene, duration_s: float) -> float:
    """Of a link's phase through a sweep: the wander's about its mean, the drift's about a line."""
    bend = math.pi * scene.channel.reference_drift_hz_s * duration_s**2
    return _wander_rate(scene) * duration_s / 3.0 + bend**2 / 180.0


def _wander_rate(scene: Scene) -> float:
    """In rad^2/s."""
    return math.radians(scene.channel.reference_wander_deg) ** 2 / WANDER_INTERVAL_S


class Oscillators:
    """A receiver hears the transmitter's phase less its own, so all links share half of the disturbance."""

    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        count = len(scene.site.receivers)
        self.steady_cfo_hz = np.array(scene.channel.frequency_offsets_hz or [0.0] * count)
        self._rng = rng
        self._circular = scene.sweep.subcarrier_hz is not None
        self._density = phase_noise_density(scene)
        self._wander_rate = _wander_rate(scene)
        self._swing_hz = scene.channel.reference_drift_hz_s * DRIFT_PERIOD_S / math.tau
        self._swing_phases = rng.uniform(0.0, math.tau, count + 1)
        self._wandered = np.zeros(count + 1)
        self._time: float | None = None

    def cfo_hz(self, time: float) -> Floats:
        """Each receiver's CFO (K) at `time`."""
        return self.steady_cfo_hz + _per_link(self._swing_hz * np.cos(self._swing_angles(time)))

    def slow_phasors(self, plan: BeamPlan, stamp: float) -> Complexes | None:
        """What drift and wander multiply the samples by; None if they are off."""
        if not (self._wander_rate or self._swing_hz):
            return None
        count = math.prod(plan.shape)
        start_s = stamp - (count - 1) / 2.0 * plan.sample_period_s
        rotated = small_phasors(_per_link(self._wander(start_s, plan.sample_period_s, count)))
        if self._swing_hz:
            angles = self._swing_angles(start_s + np.arange(count)[:, None] * plan.sample_period_s).T
            rotated *= phasors(self._swing_hz * DRIFT_PERIOD_S / math.tau * _per_link(np.sin(angles)))
        return rotated.reshape(-1, *plan.shape)

    def fast_noise(self, plan: BeamPlan) -> Complexes | None:
        """What phase noise adds to the samples for each unit of amplitude on the carrier; None if it is off.

        At the carrier it only turns the phase. At a subcarrier's offset it has no preferred phase.
        """
        if not (self._density and plan.sample_period_s):
            return None
        shape = (len(self._wandered), *plan.shape)
        std = np.float32(math.sqrt(self._density / plan.sample_period_s))
        noise = std * _per_link(quick_normal(self._rng, shape))
        return noise if self._circular else np.complex64(1j * math.sqrt(2.0)) * noise.real

    def _swing_angles(self, times: float | Floats) -> Floats:
        return math.tau / DRIFT_PERIOD_S * times + self._swing_phases

    def _wander(self, start_s: float, step_s: float, count: int) -> Floats:
        """A random walk (K + 1, count) in radians, which goes on from where the last sweep left it."""
        steps = quick_normal(self._rng, (len(self._wandered), count)).real * math.sqrt(
            2.0 * self._wander_rate * step_s
        )
        pause_s = 0.0 if self._time is None else abs(start_s - self._time)
        paused = math.sqrt(self._wander_rate * pause_s) * self._rng.standard_normal(len(steps))
        steps[:, 0] = (self._wandered + paused) % math.tau
        walk = steps.cumsum(1)
        self._wandered, self._time = walk[:, -1], start_s + (count - 1) * step_s
        return walk


def _per_link(stations: Complexes) -> Complexes:
    return stations[:1] - stations[1:]
