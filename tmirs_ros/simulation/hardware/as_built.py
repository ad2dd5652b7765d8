"""The site as it really stands: stations off their survey, and elements off their ideal gain."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.model.calibration import Calibration
from tmirs_ros.model.scene import ChannelSettings, Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes

Draws = np.random.Generator | np.random.RandomState


def building_draws(channel: ChannelSettings, run: np.random.Generator) -> Draws:
    """RandomState's stream is frozen, so a stored calibration meets the same site in every NumPy."""
    return run if channel.as_built_seed is None else np.random.RandomState(channel.as_built_seed)


def site_as_built(scene: Scene, rng: Draws) -> Site:
    """The true site. If its elements are not ideal, its `calibration` holds their gains exactly.

    Errors are drawn around the survey, so a calibrated scene meets the site that it was calibrated on.
    """
    channel = scene.channel
    has_gains = bool(channel.element_phase_error_deg or channel.element_gain_error_db)
    if not (channel.apply_survey_errors or has_gains or channel.element_pattern_error):
        return scene.site
    site = scene.site.as_surveyed
    if channel.apply_survey_errors:
        errors = (site.survey_std * rng.standard_normal(len(site.survey_std))).reshape(-1, 6)
        moved = [replace(s, pose=s.pose.moved(step)) for s, step in zip(site.stations, errors, strict=True)]
        site = site.with_stations(moved)
    if not has_gains:
        return site
    count = len(site.receivers)
    shapes = ((site.tx_array.size,), (count, site.rx_array.size), (site.irs_array.size,))
    tx, rx, irs = (_gains(channel, shape, rng) for shape in shapes)
    return replace(
        site, calibration=Calibration(tx, rx, irs, np.zeros((6 * (count + 1), 0)), np.zeros(count + 2))
    )


def _gains(channel: ChannelSettings, shape: tuple[int, ...], rng: Draws) -> Complexes:
    decibels = channel.element_gain_error_db * rng.standard_normal(shape)
    phases = math.radians(channel.element_phase_error_deg) * rng.standard_normal(shape)
    return 10.0 ** (decibels / 20.0) * np.exp(1j * phases)
