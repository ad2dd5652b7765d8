"""What the blades of four rotors do to an echo."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.tuning import Tuning
from tmirs_ros.simulation.phasors import phasors, sinc, single, small_phasors
from tmirs_ros.simulation.propagation.clutter import Clutter

# In `base_link` and in units of the airframe's size.
HUBS = np.array([[0.36, 0.34, 0.05], [-0.35, 0.37, 0.07], [-0.37, -0.33, 0.04], [0.33, -0.36, 0.06]])
_RADIUS = 0.25
_SPEEDS = np.array([1.0, -0.97, 0.94, -0.99])  # rotors never turn at quite the same rate
_BLADE_POINTS = np.array([0.55, 1.0], np.float32)  # in radii; the other blade has their mirror images
RMS_BLADE_SPEED = math.sqrt(np.mean(_BLADE_POINTS**2) / 2.0)  # along one direction, in tip speeds
_STEPS_PER_CYCLE = 6  # of the tips' largest Doppler shift


def blade_clutter(
    scene: Scene, plan: BeamPlan, stamp: float, directions: Floats, doppler_hz: Floats, tuning: Tuning
) -> Clutter:
    """What the blades multiply the echo of the vehicle's centre by, with a mean power of one.

    `directions` (K + 1, 3) run from the stations to it, in `base_link`; `doppler_hz` (K) is its shift.
    """
    channel, count = scene.channel, math.prod(plan.shape)
    cycles_per_metre = (directions[:1] + directions[1:]) / -scene.site.wavelength
    radius = _RADIUS * channel.airframe_size_m
    turn_rates = channel.rotor_tip_speed / (math.tau * radius) * _SPEEDS
    # The phase of a blade's tip, in radians, is the real part of this times the rotor's own phasor.
    reach = math.tau * radius * (cycles_per_metre[:, 0] - 1j * cycles_per_metre[:, 1])
    # The echo is far narrower than a search's sample rate, so it is worked out at fewer moments.
    steps_per_sample = _STEPS_PER_CYCLE * np.abs(reach).max() * turn_rates[0] * plan.sample_period_s
    stride = max(int(1.0 / max(steps_per_sample, 1.0 / count)), 1)
    moments = np.arange(0, count + stride * (stride > 1), stride)
    times = stamp + (moments - (count - 1) / 2.0) * plan.sample_period_s
    # Axes: link, point of the blade, rotor, moment.
    swing = single(reach[:, None] * _BLADE_POINTS)[..., None, None]
    swing = swing * phasors(turn_rates[:, None] * times + HUBS[:, :1])
    shifts_hz = swing.imag * -turn_rates[:, None].astype(np.float32)
    points = small_phasors(swing.real)
    points *= sinc(shifts_hz * np.float32(plan.sample_period_s))
    hubs = phasors(cycles_per_metre @ HUBS.T * channel.airframe_size_m)[:, None]
    hubs /= math.sqrt(2 * len(HUBS) * len(_BLADE_POINTS))

    def sampled(values: Complexes) -> Complexes:
        return _stretched((hubs @ values.sum(1))[:, 0], stride)[:, :count].reshape(-1, *plan.shape)

    whole = sampled(2.0 * points.real)
    if tuning.subcarrier_hz is None:
        return Clutter(whole, whole)
    centre_hz = doppler_hz.astype(np.float32)[:, None, None, None]
    heard = points * tuning.leak(centre_hz + shifts_hz) + points.conj() * tuning.leak(centre_hz - shifts_hz)
    return Clutter(whole, sampled(heard))


def _stretched(values: Complexes, stride: int) -> Complexes:
    """Straight lines of `stride` samples from each of `values` (K, N) to the next."""
    if stride == 1:
        return values
    ramp = np.arange(stride) / stride
    ends = np.stack([values[:, :-1], values[:, 1:]], axis=-1)
    return (ends @ single(np.array([1.0 - ramp, ramp]))).reshape(len(values), -1)
