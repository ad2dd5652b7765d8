"""What the other vehicles of a fleet add to the samples on one vehicle's subcarrier.

Their surfaces leak through the tuning, their airframes and rotors do too, and phase noise rides on it all.
So that a sweep costs about the same in any fleet, the stations see each neighbour from one direction, along
the lines of sight and without fading, and its blades as noise of the same power.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.rotations import skew
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, applied_plan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.tuning import SIDEBAND_AMPLITUDE, Tuning
from tmirs_ros.simulation.motion import Motion, Trajectory
from tmirs_ros.simulation.phasors import phasors, sinc, single
from tmirs_ros.simulation.propagation.clutter import Clutter
from tmirs_ros.simulation.propagation.fading import quick_normal
from tmirs_ros.simulation.propagation.link_budget import (
    hop_exponents,
    path_gain,
    station_gain,
    surface_gain,
    watts_from_dbm,
)
from tmirs_ros.simulation.propagation.rays import unblocked
from tmirs_ros.simulation.propagation.walls.sight import station_transmission
from tmirs_ros.simulation.vehicle.airframe import scatterers
from tmirs_ros.simulation.vehicle.rotors import RMS_BLADE_SPEED

_VIEW_LIFETIME_S = 0.02  # in which a neighbour keeps its direction and its Doppler shifts
_HARMONICS = np.arange(
    -15, 16, 2
)  # of a square wave; the rest would change the crosstalk by a few percent at most


def _crosstalk(own_hz: float, others_hz: Floats, flip_phases: Floats) -> Complexes:
    """For each surface that flips at `others_hz` (V), the share of its amplitude that gets through the tuning
    to `own_hz`, per hertz of its Doppler shift: `Tuning.leak`, summed over the harmonics."""
    distances_hz = np.outer(others_hz, _HARMONICS) - own_hz
    amplitudes = SIDEBAND_AMPLITUDE * np.sin(_HARMONICS * math.pi / 2.0) / _HARMONICS
    harmonics = amplitudes * np.exp(1j * np.outer(flip_phases, _HARMONICS))
    return (harmonics / np.where(distances_hz, distances_hz, np.inf)).sum(-1)


@dataclass(frozen=True, eq=False)
class _View:
    """V vehicles at `time`. Of each one's P + 1 points, the first is its surface's modulated reflection."""

    time: float
    at_tx: Complexes  # (V, N_t), with the hop's amplitude
    at_rx: Complexes  # (K, V, N_r), likewise
    coupling: Complexes  # (K, V, D_irs), through each of the surface's own codewords
    gains: Complexes  # (K, V, P + 1)
    doppler_hz: Floats  # (K, V, P + 1)
    blade_hz: Floats  # (K, V), the RMS Doppler shift of the rotors


class Neighbours:
    """`scenes` has each vehicle's own. `site` and `elements` are the stations as they were built."""

    def __init__(
        self, scenes: Mapping[str, Scene], site: Site, elements: Elements, rng: np.random.Generator
    ) -> None:
        self._scenes, self._site, self._elements, self._rng = scenes, site, elements, rng
        own = list(scenes.values())
        self._scene = own[0]  # for what they share
        self._mounts = np.array([scene.site.mount.rotation for scene in own])
        self._points = np.array([[scene.site.mount.position, *scatterers(scene)[0]] for scene in own])
        sent = math.sqrt(watts_from_dbm(self._scene.channel.tx_power_dbm))
        self._amplitudes = np.append(sent, scatterers(self._scene)[1])
        self._codebooks = single(np.array([applied_plan(site, s.search_plan).irs_codebook for s in own]))
        subcarriers_hz = np.array([scene.sweep.subcarrier_hz for scene in own])
        self.flip_phases = rng.uniform(0.0, math.tau, len(own))
        self._crosstalk = {
            name: _crosstalk(own_hz, subcarriers_hz, self.flip_phases)
            for name, own_hz in zip(scenes, subcarriers_hz, strict=True)
        }
        self._view: _View | None = None

    def look(self, trajectories: Mapping[str, Trajectory], time: float) -> None:
        """See where all vehicles are, before the `clutter` of a sweep around `time`."""
        if self._view is None or abs(time - self._view.time) > _VIEW_LIFETIME_S:
            motions = [vars(trajectories[name].motion(np.array([time]))).values() for name in self._scenes]
            self._view = self._seen(Motion(*map(np.concatenate, zip(*motions, strict=True))), time)

    def clutter(self, listener: str, plan: BeamPlan, times: Floats, tuning: Tuning) -> Clutter:
        """All but the vehicle `listener`, whose surface's codewords are on at `times` (D_irs)."""
        view = self._view
        assert view is not None
        others = np.array([name != listener for name in self._scenes], np.float32)
        tx_beams = view.at_tx @ single(plan.tx_codebook).T * others[:, None]
        rx_beams = view.at_rx @ single(plan.rx_codebook).swapaxes(1, 2)
        steady = np.reshape(self._scene.channel.frequency_offsets_hz or 0.0, (-1, 1, 1))
        shifts = view.doppler_hz + steady
        # Axes: link, vehicle, point, codeword.
        points = phasors(shifts[..., None].astype(np.float32) * (times - view.time).astype(np.float32))
        points[:, :, 0] *= view.coupling.take(np.arange(len(times)), -1, mode="wrap")
        gains = view.gains * phasors(steady * view.time) * sinc(shifts * plan.sample_period_s)
        leaks = tuning.leak(view.doppler_hz).astype(complex)
        leaks[..., 0] = (view.doppler_hz[..., 0] + tuning.cfo_hz[:, None]) * self._crosstalk[listener]
        slow = single(np.stack([gains, gains * leaks], axis=2)) @ points
        _, tx_times, rx_times = plan.times
        rows = (tx_beams * phasors(shifts[..., :1] * tx_times)).swapaxes(1, 2)
        columns = rx_beams * phasors(shifts[..., :1] * rx_times)
        spread = slow.transpose(2, 0, 3, 1)[:, :, :, None] * rows[:, None]
        whole, heard = (spread.reshape(2, len(rows), -1, len(others)) @ columns).reshape(2, -1, *plan.shape)
        if self._scene.channel.rotor_rcs_dbsm is not None:
            heard += self._blades(view, plan, tuning, tx_beams, rx_beams)
        return Clutter(whole, heard)

    def _blades(
        self, view: _View, plan: BeamPlan, tuning: Tuning, tx_beams: Complexes, rx_beams: Complexes
    ) -> Complexes:
        # A sample averages blades that are fast enough, and keeps sinc², which is about this, of their power.
        kept = 1.0 / (1.0 + 2.0 * (math.pi * view.blade_hz * plan.sample_period_s) ** 2)
        powers = kept * (np.abs(view.gains[..., -1]) * tuning.leak(view.blade_hz)) ** 2
        variances = np.abs(tx_beams.T) ** 2 @ (powers[..., None] * np.abs(rx_beams) ** 2)
        noise = quick_normal(self._rng, (len(variances), *plan.shape))
        return noise * np.sqrt(variances).astype(np.float32)[:, None]

    def _seen(self, bodies: Motion, time: float) -> _View:
        scene, site, elements = self._scene, self._site, self._elements
        levers = self._points @ bodies.rotation.swapaxes(1, 2)
        velocities = bodies.velocity[:, None] + levers @ skew(-bodies.angular_velocity)
        # Axes: vehicle, point, station.
        offsets = (bodies.position[:, None] + levers)[:, :, None] - site.station_positions
        ranges = np.maximum(np.linalg.norm(offsets, axis=-1), site.wavelength)
        rates = (offsets @ velocities[..., None])[..., 0] / ranges
        directions = offsets[:, 0] / ranges[:, 0, :, None]
        from_stations = directions.swapaxes(0, 1) @ site.station_rotations
        from_surfaces = (-directions @ bodies.rotation @ self._mounts).swapaxes(0, 1)
        hops = path_gain(scene, ranges[:, 0], hop_exponents(scene)).T * station_gain(
            scene, from_stations[..., 0]
        )
        clear = np.concatenate([unblocked(own, np.array([time])) for own in self._scenes.values()])
        clear *= station_transmission(scene, bodies.position + levers[:, 0])
        hops = (np.sqrt(hops) * clear.T).astype(np.float32)[..., None]
        facing = np.sqrt(surface_gain(scene, from_surfaces[..., 2]))
        gains = self._amplitudes * phasors(_per_link(ranges) / -site.wavelength)
        of_surface = 1 if scene.channel.unmodulated_reflection_db is None else 2
        gains[..., :of_surface] *= (facing[0] * facing[1:])[..., None]
        at_surface = elements.at_surface(from_surfaces[..., :2] * site.irs_array.spacing)
        in_rotor_plane = ((directions[:, :1] + directions[:, 1:]) @ bodies.rotation)[..., :2]
        blade_speed = RMS_BLADE_SPEED * scene.channel.rotor_tip_speed
        return _View(
            time,
            hops[0] * elements.at_transmitter(from_stations[0, :, 1:] * site.tx_array.spacing),
            hops[1:] * elements.at_receivers(from_stations[1:, :, 1:] * site.rx_array.spacing),
            (self._codebooks @ (at_surface[0] * at_surface[1:]).transpose(1, 2, 0)).transpose(2, 0, 1),
            gains,
            _per_link(rates) / -site.wavelength,
            np.linalg.norm(in_rotor_plane, axis=-1).T * blade_speed / site.wavelength,
        )


def _per_link(hops: Floats) -> Floats:
    """(V, P, K + 1) to the sum (K, V, P) of each link's two hops."""
    return (hops[..., :1] + hops[..., 1:]).transpose(2, 0, 1)
