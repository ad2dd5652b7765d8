"""The vehicle's own clutter: its airframe, its rotors, and the surface's unmodulated reflection.

Each is a set of points that scatter alike in all directions, along the lines of sight and without fading.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.rotations import skew
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.tuning import Tuning
from tmirs_ros.simulation.motion import Motion
from tmirs_ros.simulation.phasors import parabola, phasors, sinc, single
from tmirs_ros.simulation.propagation.clutter import Clutter, cross_section_gain
from tmirs_ros.simulation.propagation.link_budget import (
    hop_exponents,
    path_gain,
    power_from_db,
    station_gain,
    surface_gain,
    watts_from_dbm,
)
from tmirs_ros.simulation.vehicle.rotors import HUBS, blade_clutter

# A quadcopter, in `base_link` and in units of its size: the body, the battery and the four motors.
_AIRFRAME_POINTS = np.vstack([[0.04, 0.03, 0.02], [-0.13, -0.05, -0.11], HUBS])


@dataclass(frozen=True, eq=False)
class _Sight:
    """P points of the vehicle at Q moments. `cycles` and `doppler_hz` are (K, Q, P), `offsets` from the
    stations (Q, P, K + 1, 3), and `ranges` (Q, P, K + 1)."""

    offsets: Floats
    ranges: Floats
    cycles: Floats
    doppler_hz: Floats


def scatterers(scene: Scene) -> tuple[Floats, Floats]:
    """The points (P, 3) in `base_link`, the surface first and the rotors last, and their amplitudes (P)."""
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
    return np.reshape(points, (-1, 3)), np.sqrt(np.array(gains) * watts_from_dbm(channel.tx_power_dbm))


class Airframe:
    def __init__(self, scene: Scene, elements: Elements) -> None:
        self._scene, self._elements = scene, elements
        self._points, self._amplitudes = scatterers(scene)

    @property
    def is_silent(self) -> bool:
        return not len(self._points)

    def clutter(self, plan: BeamPlan, stamp: float, body: Motion, weights: Floats, tuning: Tuning) -> Clutter:
        """`body` is the vehicle during each of the surface's codewords; `weights` (K, D_irs) scale it."""
        sight = self._sight(body)
        tx_beams, rx_beams = self._beams(plan, body, sight)
        _, tx_times, rx_times = plan.times
        steady = np.reshape(self._scene.channel.frequency_offsets_hz or 0.0, (-1, 1, 1))
        shift = sight.doppler_hz + steady
        cycles = sight.cycles + steady * (stamp + plan.times[0][:, None])
        gain = (weights[..., None] * sinc(shift * plan.sample_period_s)).astype(np.float32)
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
            return Clutter(whole, heard)
        centre = rows[..., -1:] * columns[:, :, -1:]
        middle = len(body.position) // 2
        directions = sight.offsets[middle, -1] / sight.ranges[middle, -1, :, None] @ body.rotation[middle]
        blades = blade_clutter(self._scene, plan, stamp, directions, sight.doppler_hz[:, middle, -1], tuning)
        return Clutter(whole + centre * blades.whole, heard + centre * blades.heard)

    def _sight(self, body: Motion) -> _Sight:
        site = self._scene.site
        levers = self._points @ np.swapaxes(body.rotation, 1, 2)
        velocities = body.velocity[:, None] + levers @ skew(-body.angular_velocity)
        offsets = (body.position[:, None] + levers)[:, :, None] - site.station_positions
        ranges = np.maximum(np.sqrt(np.einsum("...i,...i", offsets, offsets)), site.wavelength)
        rates = (offsets @ velocities[..., None])[..., 0] / ranges

        def per_link(hops: Floats) -> Floats:
            return (hops[..., :1] + hops[..., 1:]).transpose(2, 0, 1) / -site.wavelength

        return _Sight(offsets, ranges, per_link(ranges), per_link(rates))

    def _beams(self, plan: BeamPlan, body: Motion, sight: _Sight) -> tuple[Complexes, Complexes]:
        """What the beams (Q, D_tx, P) and (K, Q, P, D_rx) pick up, on a parabola through three moments."""
        scene, site = self._scene, self._scene.site
        moments, between = parabola(len(body.position))
        ranges = sight.ranges[moments]
        directions = sight.offsets[moments] / ranges[..., None]
        seen = (directions[..., None, :] @ site.station_rotations)[..., 0, :]
        gains = path_gain(scene, ranges, hop_exponents(scene)) * station_gain(scene, seen[..., 0])
        if scene.channel.unmodulated_reflection_db is not None:
            normals = body.rotation[moments] @ site.mount.rotation[:, 2]
            gains[:, 0] *= surface_gain(scene, -(directions[:, 0] @ normals[..., None])[..., 0])
        hops = np.sqrt(gains)
        tx = self._elements.at_transmitter(seen[:, :, 0, 1:] * site.tx_array.spacing) @ plan.tx_codebook.T
        tx *= (hops[..., 0] * self._amplitudes)[..., None]
        by_receiver = seen[:, :, 1:, 1:].reshape(-1, len(site.receivers), 2).swapaxes(0, 1)
        rx = self._elements.at_receivers(by_receiver * site.rx_array.spacing) @ plan.rx_codebook.swapaxes(
            1, 2
        )
        rx *= hops[..., 1:].reshape(-1, len(rx)).T[..., None]
        tx_beams = between @ single(tx).reshape(len(moments), -1)
        rx_beams = between @ single(rx).reshape(len(rx), len(moments), -1)
        shape = (len(between), len(self._points), -1)
        return tx_beams.reshape(shape).swapaxes(1, 2), rx_beams.reshape(len(rx), *shape)
