"""The sweep SNR that is left when all that a scene switches on has taken its share."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.geometry import facing_cosines
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.oscillators import phase_noise_density, slow_phase_variance
from tmirs_ros.simulation.hardware.tuning import modulation_amplitude
from tmirs_ros.simulation.propagation.clutter import cross_section_gain
from tmirs_ros.simulation.propagation.fixed_paths import between_beams, fixed_paths, object_clutter
from tmirs_ros.simulation.propagation.link_budget import (
    beam_powers,
    power_from_db,
    scattered_share,
    surface_gain,
    thermal_snr,
    watts_from_dbm,
)
from tmirs_ros.simulation.propagation.walls.sight import station_transmission


def sweep_snr(scene: Scene, plan: BeamPlan, position: Floats, rotation: Floats) -> Floats:
    """Linear line-of-sight sweep SNR (..., K) of a still surface at (..., 3), (..., 3, 3).

    Each pair of beams counts by its own noise, and what is left of the vehicle's clutter counts as noise.
    """
    return shaded_snr(scene, plan, position, rotation, station_transmission(scene, position))


def shaded_snr(scene: Scene, plan: BeamPlan, position: Floats, rotation: Floats, clear: Floats) -> Floats:
    """The same, where `clear` (..., K + 1) is the share of amplitude that is left on each station's hop."""
    tx, rx, irs = beams = beam_powers(scene, plan, position, rotation)
    snr = thermal_snr(scene, plan, position, rotation, beams) * (clear[..., :1] * clear[..., 1:]) ** 2
    rise = _noise_rise(scene, plan)
    if rise is not None:
        weighted = ((tx[..., None, :] @ (1.0 / rise))[..., 0, :] * rx).sum(-1)
        snr = snr * weighted / np.maximum(tx.sum(-1) * rx.sum(-1), 1e-300)
    snr = snr / (1.0 + snr * _vehicle_interference(scene, plan, position, rotation, irs))
    return snr * math.exp(-slow_phase_variance(scene, plan.duration_s))


def _noise_rise(scene: Scene, plan: BeamPlan) -> Floats | None:
    """Each pair of beams' noise (K, D_tx, D_rx) over the thermal: the oscillators' on the fixed paths."""
    channel = scene.channel
    fast = _fast_phase_variance(scene, plan)
    slow = 0.0 if scene.sweep.subcarrier_hz else slow_phase_variance(scene, plan.duration_s)
    if not (fast or slow):
        return None
    elements = Elements(scene.site)
    noise = fast * np.abs(between_beams(plan, fixed_paths(scene, elements))) ** 2
    if slow:
        left = (object_clutter if channel.direct_path_subtracted else fixed_paths)(scene, elements)
        noise += slow * np.abs(between_beams(plan, left)) ** 2
    thermal = watts_from_dbm(channel.noise_dbm) / plan.dwell * (np.abs(plan.rx_codebook) ** 2).sum(-1)
    return 1.0 + noise / np.maximum(thermal[:, None], 1e-300)


def _fast_phase_variance(scene: Scene, plan: BeamPlan) -> float:
    """Of one sample, from both stations."""
    return 2.0 * phase_noise_density(scene) / plan.sample_period_s if plan.sample_period_s else 0.0


def _vehicle_interference(
    scene: Scene, plan: BeamPlan, position: Floats, rotation: Floats, codeword_powers: Floats
) -> float | Floats:
    """The inverse of the SNR (..., K) that the vehicle's own clutter would leave without any other noise.

    It comes from the signal's directions, so the stations' beams gain nothing on it: only the surface's
    codewords do, or as many independent values as its Doppler spread gives it in a sweep. Airframe and
    unmodulated reflection change smoothly and are cancelled, but for what the oscillators make of them.
    """
    channel, site, subcarrier_hz = scene.channel, scene.site, scene.sweep.subcarrier_hz
    codewords, samples = plan.shape[0], math.prod(plan.shape)
    fast = _fast_phase_variance(scene, plan)
    jitter = 0.0 if subcarrier_hz else slow_phase_variance(scene, plan.duration_s / codewords)
    if not (fast or jitter) and channel.rotor_rcs_dbsm is None:
        return 0.0
    element_gains = surface_gain(scene, facing_cosines(site, position, rotation)[1])
    element_gains = element_gains[..., :1] * element_gains[..., 1:]
    reflection = element_gains * codeword_powers.mean(-1)
    signal = reflection * ((1.0 - scattered_share(scene)) * modulation_amplitude(scene)) ** 2
    smooth, rotors = (
        0.0 if rcs_dbsm is None else cross_section_gain(scene, rcs_dbsm)
        for rcs_dbsm in (channel.airframe_rcs_dbsm, channel.rotor_rcs_dbsm)
    )
    if channel.unmodulated_reflection_db is not None:
        smooth += power_from_db(channel.unmodulated_reflection_db) * site.irs_array.size * element_gains
    doppler_hz = channel.rotor_tip_speed / 2.0 / site.wavelength
    leak = doppler_hz / subcarrier_hz if subcarrier_hz else 1.0
    values = min(max(codewords, 2.0 * doppler_hz * plan.duration_s), samples)
    heard = (
        smooth * jitter / codewords + rotors * leak**2 / values + (signal + smooth + rotors) * fast / samples
    )
    return heard / np.maximum(signal, 1e-100)
