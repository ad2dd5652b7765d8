"""Path loss, element patterns and the sweep SNR that they leave."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.geometry import IRS, RX, TX, facing_cosines, link_angles, sight_lines
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats, Integers
from tmirs_ros.simulation.hardware.tuning import modulation_amplitude


def power_from_db(decibels: float) -> float:
    return 10.0 ** (decibels / 10.0)


def watts_from_dbm(dbm: float) -> float:
    return power_from_db(dbm - 30.0)


def scattered_share(scene: Scene) -> float:
    """The share of each hop's power that fades."""
    factor_db = scene.channel.rician_factor_db
    return 0.0 if factor_db is None else 1.0 / (1.0 + power_from_db(factor_db))


def path_gain(scene: Scene, ranges: Floats, exponent: float | Floats) -> Floats:
    """Power gain between two isotropic elements `ranges` metres apart."""
    loss_db = scene.channel.loss_at_1m_db
    at_1m = (scene.site.wavelength / (4.0 * math.pi)) ** 2 if loss_db is None else power_from_db(-loss_db)
    return at_1m / ranges**exponent


def station_gain(scene: Scene, cosines: Floats) -> Floats:
    """A station element's power gain at `cosines` off its boresight."""
    channel = scene.channel
    return _element_gain(scene, cosines, channel.station_gain_dbi, channel.station_pattern_exponent)


def surface_gain(scene: Scene, cosines: Floats) -> Floats:
    """A surface element's power gain at `cosines` off its normal."""
    return _element_gain(scene, cosines, scene.channel.irs_gain_dbi, scene.channel.irs_pattern_exponent)


def hop_exponents(scene: Scene) -> Floats:
    """The path loss exponent (K + 1) of each station's hop."""
    return np.array([scene.channel.tx_exponent] + [scene.channel.rx_exponent] * len(scene.site.receivers))


def hop_gains(
    scene: Scene,
    ranges: Floats,
    at_station: Floats,
    at_surface: Floats,
    stations: int | Integers | None = None,
) -> Floats:
    """Element-to-element power gains (..., K + 1) between each station and the surface.

    With `stations`, the hops belong to the stations of those numbers instead.
    """
    exponents = hop_exponents(scene) if stations is None else hop_exponents(scene)[stations]
    to_isotropic = path_gain(scene, ranges, exponents) * station_gain(scene, at_station)
    return to_isotropic * surface_gain(scene, at_surface)


def thermal_snr(
    scene: Scene, plan: BeamPlan, position: Floats, rotation: Floats, beams: tuple[Floats, ...] = ()
) -> Floats:
    """Line-of-sight sweep SNR (..., K) in thermal noise, of a still surface at (..., 3), (..., 3, 3).

    `beams` are its `beam_powers`, for a caller that has them.
    """
    site, channel = scene.site, scene.channel
    hops = hop_gains(scene, sight_lines(site, position)[1], *facing_cosines(site, position, rotation))
    gains = (
        hops[..., :1] * hops[..., 1:] * ((1.0 - scattered_share(scene)) * modulation_amplitude(scene)) ** 2
    )
    if channel.sweep_snr_db is not None:
        return (gains > 0.0) * power_from_db(channel.sweep_snr_db)
    energy = math.prod(powers.sum(-1) for powers in beams or beam_powers(scene, plan, position, rotation))
    return gains * energy * power_from_db(channel.tx_power_dbm - channel.noise_dbm) * plan.dwell


def beam_powers(
    scene: Scene, plan: BeamPlan, position: Floats, rotation: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each codeword's power gain on each link: (..., 1, D_tx), (..., K, D_rx) and (..., K, D_irs)."""
    site = scene.site
    angles = link_angles(site, position, rotation)
    return (
        _power(site.tx_array.steering(angles[..., :1, TX]) @ plan.tx_codebook.T),
        _power((plan.rx_codebook @ site.rx_array.steering(angles[..., RX])[..., None])[..., 0]),
        _power(site.irs_array.steering(angles[..., IRS]) @ plan.irs_codebook.T),
    )


def _element_gain(scene: Scene, cosines: Floats, peak_dbi: float, exponent: float) -> Floats:
    gain = power_from_db(peak_dbi) * np.abs(cosines) ** exponent
    return gain * (cosines > 0.0) if scene.site.one_sided else gain


def _power(responses: Complexes) -> Floats:
    return responses.real**2 + responses.imag**2
