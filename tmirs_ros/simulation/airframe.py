"""The vehicle's own echoes: its airframe, its rotors, and the surface's unmodulated reflection.

Each is a set of points that scatter alike in all directions, along the lines of sight and without fading.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.echoes import Echo, Tuning, cross_section_gain
from tmirs_ros.simulation.link_budget import (
    hop_exponents,
    path_gain,
    power_from_db,
    station_gain,
    surface_gain,
    watts_from_dbm,
)
from tmirs_ros.simulation.motion import Motion
from tmirs_ros.simulation.phasors import phasors, single

# A quadcopter, in `base_link` and in units of its size: the body, the battery and the four motors.
_AIRFRAME_POINTS = np.array(
    [
        [0.04, 0.03, 0.02],
        [-0.13, -0.05, -0.11],
        [0.36, 0.34, 0.05],
        [-0.35, 0.37, 0.07],
        [-0.37, -0.33, 0.04],
        [0.33, -0.36, 0.06],
    ]
)
_HUBS = _AIRFRAME_POINTS[2:]
_ROTOR_SPEEDS = np.array([1.0, -0.97, 0.94, -0.99])  # rotors never turn at quite the same rate
_BLADE_POINTS = np.array([-1.0, -0.55, 0.55, 1.0])  # along a rotor's two blades, in radii
_ROTOR_RADIUS = 0.25
_ROTOR_STEPS_PER_CYCLE = 6  # of the tips' largest Doppler shift


@dataclass(frozen=True, eq=False)
class _Sight:
    """P points of the vehicle at Q moments. `cycles` and `doppler_hz` are (K, Q, P), `offsets` from the
    stations (Q, P, K + 1, 3), and `ranges` (Q, P, K + 1)."""

    offsets: Floats
    ranges: Floats
    cycles: Floats
    doppler_hz: Floats


class Airframe:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        channel = scene.channel
        points, gains = [], []
        if channel.unmodulated_reflection_db is not None:
            points.append(scene.site.mount.position)
            gains.append(power_from_db(channel.unmodulated_reflection_db) * scene.site.irs_array.size)
        if channel.airframe_rcs_dbsm is not None:
            count = len(_AIRFRAME_POINTS)
            points.extend(_AIRFRAME_POINTS * channel.airframe_size_m)
            gains.extend([float(cross_section_gain(scene, channel.airframe_rcs_dbsm)) / count] * count)
        if channel.rotor_rcs_dbsm is not None:
            # The stations' beams see the rotors as one point, whose echo the blades modulate.
            points.append(np.zeros(3))
            gains.append(float(cross_section_gain(scene, channel.rotor_rcs_dbsm)))
        self._points = np.reshape(points, (-1, 3))
        self._amplitudes = np.sqrt(np.array(gains) * watts_from_dbm(channel.tx_power_dbm))

    @property
    def is_silent(self) -> bool:
        return not len(self._points)

    def echo(self, plan: BeamPlan, stamp: float, body: Motion, weights: Floats, tuning: Tuning) -> Echo:
        """`body` is the vehicle during each of the surface's codewords; `weights` (K, D_irs) scale it."""
        sight = self._sight(body)
        tx_beams, rx_beams = self._beams(plan, body, sight)
        _, tx_times, rx_times = plan.times
        steady = np.reshape(self._scene.channel.frequency_offsets_hz or 0.0, (-1, 1, 1))
        shift = sight.doppler_hz + steady
        cycles = sight.cycles + steady * (stamp + plan.times[0][:, None])
        gain = (weights[..., None] * np.sinc(shift * plan.sample_period_s)).astype(np.float32)
        rows = (
            tx_beams * gain[:, :, None] * phasors(cycles[:, :, None] + shift[:, :, None] * tx_times[:, None])
        )
        columns = rx_beams * phasors(shift[..., None] * rx_times)
        has_rotors = self._scene.channel.rotor_rcs_dbsm is not None
        rigid = slice(len(self._points) - has_rotors)
        whole = heard = rows[..., rigid] @ columns[:, :, rigid]
        if tuning.subcarrier_hz is not None:
            leak = tuning.leak(sight.doppler_hz).astype(np.float32)
            heard = rows[..., rigid] @ (leak[..., None] * columns)[:, :, rigid]
        if not has_rotors:
            return Echo(whole, heard)
        centre = rows[..., -1:] * columns[:, :, -1:]
        blades = self._blades(plan, stamp, body, sight, tuning)
        return Echo(whole + centre * blades.whole, heard + centre * blades.heard)

    def _sight(self, body: Motion) -> _Sight:
        site = self._scene.site
        levers = self._points @ np.swapaxes(body.rotation, 1, 2)
        velocities = body.velocity[:, None] + np.cross(body.angular_velocity[:, None], levers)
        offsets = (body.position[:, None] + levers)[:, :, None] - site.station_positions
        ranges = np.maximum(np.sqrt(np.einsum("...i,...i", offsets, offsets)), site.wavelength)
        rates = (offsets @ velocities[..., None])[..., 0] / ranges

        def per_link(hops: Floats) -> Floats:
            return (hops[..., :1] + hops[..., 1:]).transpose(2, 0, 1) / -site.wavelength

        return _Sight(offsets, ranges, per_link(ranges), per_link(rates))

    def _beams(self, plan: BeamPlan, body: Motion, sight: _Sight) -> tuple[Complexes, Complexes]:
        """What the beams (Q, D_tx, P) and (K, Q, P, D_rx) pick up, on a parabola through three moments."""
        scene, site = self._scene, self._scene.site
        moments, parabola = _parabola(len(body.position))
        ranges = sight.ranges[moments]
        directions = sight.offsets[moments] / ranges[..., None]
        seen = (directions[..., None, :] @ site.station_rotations)[..., 0, :]
        gains = path_gain(scene, ranges, hop_exponents(scene)) * station_gain(scene, seen[..., 0])
        if scene.channel.unmodulated_reflection_db is not None:
            normals = body.rotation[moments] @ site.mount.rotation[:, 2]
            gains[:, 0] *= surface_gain(scene, -(directions[:, 0] @ normals[..., None])[..., 0])
        hops = np.sqrt(gains)
        tx = site.tx_array.steering(seen[:, :, 0, 1:] * site.tx_array.spacing) @ plan.tx_codebook.T
        tx *= (hops[..., 0] * self._amplitudes)[..., None]
        rx = site.rx_array.steering(seen[:, :, 1:, 1:] * site.rx_array.spacing) * hops[..., 1:, None]
        rx = rx.reshape(-1, *rx.shape[2:]).swapaxes(0, 1) @ np.swapaxes(plan.rx_codebook, 1, 2)
        tx_beams = parabola @ single(tx).reshape(len(moments), -1)
        rx_beams = parabola @ single(rx).reshape(len(rx), len(moments), -1)
        shape = (len(parabola), len(self._points), -1)
        return tx_beams.reshape(shape).swapaxes(1, 2), rx_beams.reshape(len(rx), *shape)

    def _blades(self, plan: BeamPlan, stamp: float, body: Motion, sight: _Sight, tuning: Tuning) -> Echo:
        """What the blades multiply the echo of the vehicle's centre by, with a mean power of one."""
        channel, wavelength = self._scene.channel, self._scene.site.wavelength
        middle, count = len(body.position) // 2, math.prod(plan.shape)
        directions = sight.offsets[middle, -1] / sight.ranges[middle, -1, :, None]
        cycles_per_metre = (directions[:1] + directions[1:]) @ body.rotation[middle] / -wavelength
        radius = _ROTOR_RADIUS * channel.airframe_size_m
        rates = channel.rotor_tip_speed / radius * _ROTOR_SPEEDS
        reach = radius * np.hypot(cycles_per_metre[:, 0], cycles_per_metre[:, 1])
        # The echo is far narrower than the sample rate, so it is worked out at fewer moments.
        fastest = _ROTOR_STEPS_PER_CYCLE * reach.max() * rates[0] * plan.sample_period_s
        stride = max(int(1.0 / max(fastest, 1.0 / count)), 1)
        moments = np.arange(0, count + stride * (stride > 1), stride)
        times = stamp + (moments - (count - 1) / 2.0) * plan.sample_period_s
        spins = (rates[:, None] * times / (2.0 * math.pi) + _HUBS[:, :1]) % 1.0
        bearings = np.arctan2(cycles_per_metre[:, 1], cycles_per_metre[:, 0]) / (2.0 * math.pi)
        along = phasors(spins - bearings[:, None, None])[:, :, None]
        swing = (reach[:, None, None, None] * _BLADE_POINTS[:, None]).astype(np.float32)
        hubs = (cycles_per_metre @ _HUBS.T * channel.airframe_size_m).astype(np.float32)
        doppler_hz = swing * along.imag * -rates[:, None, None].astype(np.float32)
        points = phasors(hubs[..., None, None] + swing * along.real)
        points *= np.sinc(doppler_hz * np.float32(plan.sample_period_s))

        def sampled(values: Complexes) -> Complexes:
            total = values.sum((1, 2)) / np.float32(math.sqrt(values.shape[1] * values.shape[2]))
            if stride > 1:
                ramp = np.arange(stride, dtype=np.float32) / np.float32(stride)
                total = (total[:, :-1, None] + np.diff(total)[..., None] * ramp).reshape(len(total), -1)
            return total[:, :count].reshape(-1, *plan.shape)

        whole = sampled(points)
        if tuning.subcarrier_hz is None:
            return Echo(whole, whole)
        leak = tuning.leak(doppler_hz + sight.doppler_hz[:, middle, -1, None, None, None])
        return Echo(whole, sampled(points * leak.astype(np.float32)))


def _parabola(count: int) -> tuple[Floats, Complexes]:
    """The first, middle and last of `count` moments, and the weights (count, 3) that interpolate them."""
    moments = np.unique([0, count // 2, count - 1])
    powers = np.vander(np.arange(count) / count, len(moments))
    return moments, single(powers @ np.linalg.inv(powers[moments]))
