"""The path straight from the transmitter to each receiver, and what its subtraction leaves."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Complexes
from tmirs_ros.simulation.fading import complex_normal
from tmirs_ros.simulation.link_budget import path_gain, power_from_db, station_gain, watts_from_dbm


def direct_path(scene: Scene) -> Complexes:
    """Element-to-element amplitudes (K, N_t, N_r), with the transmit power."""
    site, channel = scene.site, scene.channel
    offsets = site.station_positions[1:] - site.station_positions[0]
    # A receiver that shares the transmitter's mast is taken to be a metre from it.
    ranges = np.maximum(np.linalg.norm(offsets, axis=-1), 1.0)
    directions = offsets / ranges[:, None]
    at_tx = directions @ site.station_rotations[0]
    at_rx = -(directions[:, None] @ site.station_rotations[1:])[:, 0]
    gains = path_gain(scene, ranges, channel.tx_exponent) * watts_from_dbm(channel.tx_power_dbm)
    gains = gains * station_gain(scene, at_tx[:, 0]) * station_gain(scene, at_rx[:, 0])
    amplitudes = np.sqrt(gains) * np.exp(-2j * math.pi * ranges / site.wavelength)
    leaving = site.tx_array.steering(at_tx[:, 1:] * site.tx_array.spacing)
    arriving = site.rx_array.steering(at_rx[:, 1:] * site.rx_array.spacing)
    return amplitudes[:, None, None] * leaving[:, :, None] * arriving[:, None, :]


def direct_path_residual(scene: Scene, rng: np.random.Generator) -> Complexes | None:
    """The direct path (K, N_t, N_r) now, less its measurement with the surface off; None if exact."""
    channel = scene.channel
    if channel.calibration_symbols is None and channel.direct_path_drift_db is None:
        return None
    measured = present = direct_path(scene)
    if channel.calibration_symbols is not None:
        error_std = math.sqrt(watts_from_dbm(channel.noise_dbm) / channel.calibration_symbols)
        measured = measured + error_std * complex_normal(rng, measured.shape)
    if channel.direct_path_drift_db is not None:
        drift = power_from_db(channel.direct_path_drift_db / 2.0) * complex_normal(rng, (len(present), 1, 1))
        present = present + present * drift
    return (present - measured).astype(np.complex64)
