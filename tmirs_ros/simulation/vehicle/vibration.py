"""An airframe that vibrates about its path."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.scene import ChannelSettings
from tmirs_ros.simulation.motion import Displaced, Trajectory


def vibrates(channel: ChannelSettings) -> bool:
    return bool(channel.vibration_m or channel.vibration_deg)


def true_path(channel: ChannelSettings, path: Trajectory) -> Trajectory:
    """`base_link` at each instant: on `path`, raised and rolled by the amplitudes times sin(2π f t)."""
    if not vibrates(channel):
        return path
    amplitudes = np.array([0.0, 0.0, channel.vibration_m, math.radians(channel.vibration_deg), 0.0, 0.0])
    return Displaced(
        path, lambda times: np.outer(np.sin(math.tau * channel.vibration_hz * times), amplitudes)
    )
