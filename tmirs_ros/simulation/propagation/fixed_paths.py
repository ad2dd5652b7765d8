"""The paths that never move: from the transmitter to each receiver, straight or off a wall or an object."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.oscillators import phase_noise_density
from tmirs_ros.simulation.hardware.tuning import Tuning
from tmirs_ros.simulation.phasors import phasors, single
from tmirs_ros.simulation.propagation.clutter import Clutter, cross_section_gain
from tmirs_ros.simulation.propagation.fading import complex_normal
from tmirs_ros.simulation.propagation.link_budget import (
    hop_exponents,
    path_gain,
    power_from_db,
    station_gain,
    watts_from_dbm,
)
from tmirs_ros.simulation.propagation.walls.mirrors import bounces, by_source
from tmirs_ros.simulation.propagation.walls.sight import station_transmission, transmission


class FixedPaths:
    """The driver's subtraction of the direct path follows the carrier's slow phase, but not its noise."""

    def __init__(self, scene: Scene, elements: Elements, rng: np.random.Generator) -> None:
        channel = scene.channel
        self._steady_cfo_hz = np.array(channel.frequency_offsets_hz or [0.0] * len(scene.site.receivers))
        self._whole = self._left = single(fixed_paths(scene, elements))
        if channel.direct_path_subtracted:
            self._left = single(object_clutter(scene, elements) + _direct_path_residual(scene, elements, rng))
        if not phase_noise_density(scene):  # which alone rides on what was subtracted
            self._whole = self._left

    def clutter(self, plan: BeamPlan, times: Floats, tuning: Tuning) -> Clutter:
        """While the surface's codewords are on, at `times` (D_irs)."""
        whole = left = between_beams(plan, self._whole)[:, None]
        if self._left is not self._whole:
            left = between_beams(plan, self._left)[:, None]
        heard = left * tuning.leak(np.zeros((len(left), 1, 1, 1), np.float32))
        if not self._steady_cfo_hz.any():
            return Clutter(whole, heard)
        rotated = phasors(np.outer(self._steady_cfo_hz, times))[:, :, None, None]
        return Clutter(rotated * whole, rotated * heard)


def between_beams(plan: BeamPlan, paths: Complexes) -> Complexes:
    """Element-to-element amplitudes (K, N_t, N_r) as each pair of beams (K, D_tx, D_rx) hears them."""
    return single(plan.tx_codebook) @ paths @ np.swapaxes(single(plan.rx_codebook), 1, 2)


def fixed_paths(scene: Scene, elements: Elements) -> Complexes:
    """Element-to-element amplitudes (K, N_t, N_r), with the transmit power."""
    return direct_path(scene, elements) + object_clutter(scene, elements)


def direct_path(scene: Scene, elements: Elements) -> Complexes:
    """Through the world, and with its reflections."""
    site, channel = scene.site, scene.channel
    transmitter, receivers = site.station_positions[0], site.station_positions[1:]
    found = bounces(scene, receivers, transmitter)
    clear = transmission(scene, transmitter, receivers)
    places, axes, weights = by_source(receivers, site.station_rotations[1:], clear, found)
    offsets = places - transmitter
    # A receiver that shares the transmitter's mast is taken to be a metre from it.
    ranges = np.maximum(np.linalg.norm(offsets, axis=-1), 1.0)
    directions = offsets / ranges[..., None]
    at_tx = directions @ site.station_rotations[0]
    at_rx = -(directions[..., None, :] @ axes)[..., 0, :]
    gains = path_gain(scene, ranges, channel.tx_exponent) * watts_from_dbm(channel.tx_power_dbm)
    gains = gains * _all_round_gain(scene, at_tx[..., 0]) * _all_round_gain(scene, at_rx[..., 0])
    amplitudes = weights * np.sqrt(gains) * np.exp(-2j * math.pi * ranges / site.wavelength)
    leaving = amplitudes[..., None] * elements.at_transmitter(at_tx[..., 1:] * site.tx_array.spacing)
    return leaving.swapaxes(1, 2) @ elements.at_receivers(at_rx[..., 1:] * site.rx_array.spacing)


def object_clutter(scene: Scene, elements: Elements) -> Complexes:
    site, objects = scene.site, scene.channel.objects
    places = np.reshape([item.position for item in objects], (-1, 3))
    offsets = places[:, None] - site.station_positions
    ranges = np.maximum(np.linalg.norm(offsets, axis=-1), 1.0)
    seen = ((offsets / ranges[..., None])[..., None, :] @ site.station_rotations)[..., 0, :]
    gains = path_gain(scene, ranges, hop_exponents(scene)) * _all_round_gain(scene, seen[..., 0])
    gains[:, 0] *= cross_section_gain(scene, np.array([item.rcs_dbsm for item in objects]))
    gains[:, 0] *= watts_from_dbm(scene.channel.tx_power_dbm)
    hops = (
        station_transmission(scene, places)
        * np.sqrt(gains)
        * np.exp(-2j * math.pi * ranges / site.wavelength)
    )
    leaving = hops[:, 0, None] * elements.at_transmitter(seen[:, 0, 1:] * site.tx_array.spacing)
    arriving = elements.at_receivers(np.swapaxes(seen[:, 1:, 1:], 0, 1) * site.rx_array.spacing)
    return leaving.T @ (hops.T[1:, :, None] * arriving)


def _all_round_gain(scene: Scene, cosines: Floats) -> Floats:
    """These paths are strong enough to matter through the back of an array too."""
    channel = scene.channel
    if channel.station_back_lobe_db is None:
        return station_gain(scene, cosines)
    floor = power_from_db(channel.station_gain_dbi + channel.station_back_lobe_db)
    return np.maximum(station_gain(scene, cosines), floor)


def _direct_path_residual(scene: Scene, elements: Elements, rng: np.random.Generator) -> Complexes:
    """The direct path now, less its measurement with the surface off."""
    channel = scene.channel
    measured = present = direct_path(scene, elements)
    if channel.calibration_symbols is not None:
        error_std = math.sqrt(watts_from_dbm(channel.noise_dbm) / channel.calibration_symbols)
        measured = measured + error_std * complex_normal(rng, measured.shape)
    if channel.direct_path_drift_db is not None:
        drift = power_from_db(channel.direct_path_drift_db / 2.0) * complex_normal(rng, (len(present), 1, 1))
        present = present + present * drift
    return present - measured
