"""The places and attitudes at which a site is judged."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.rotations import rotation_from_rpy, rotation_from_vector
from tmirs_ros.model.scene import FlightSettings
from tmirs_ros.model.site import Box
from tmirs_ros.model.types import Floats

_AIRBORNE_TILT = math.radians(20.0)
_TILT_DIRECTIONS = 8
_LEVEL_HEADINGS = 5
# Powers of the root of x^4 = x + 1 spread points evenly. SciPy's sequences take a second to import.
_STRIDES = 1.2207440846057596 ** -np.arange(1.0, 4.0)


def flight_volume(flight: FlightSettings) -> Box:
    centre, half = np.array(flight.centre), np.array(flight.size) / 2.0
    return Box(centre - half, centre + half)


def default_tilt(flight: FlightSettings) -> float:
    """A vehicle whose flight volume has no height drives, and never tilts."""
    return _AIRBORNE_TILT if flight.size[2] > 0.0 else 0.0


def attitudes(flight: FlightSettings, tilt_rad: float) -> Floats:
    """Rotations (A, 3, 3): the hover attitude, then others that lean by `tilt_rad` to every side.

    Each has a heading of its own. Their number is odd, so no two show a square surface alike.
    """
    count = _TILT_DIRECTIONS + 1 if tilt_rad > 0.0 else _LEVEL_HEADINGS
    hover = rotation_from_rpy(*np.radians(flight.hover_rpy_deg))
    rotations = [hover]
    for index in range(1, count):
        side = math.tau * index / _TILT_DIRECTIONS
        lean = rotation_from_vector(tilt_rad * np.array([math.cos(side), math.sin(side), 0.0]))
        rotations.append(lean @ rotation_from_rpy(0.0, 0.0, math.tau * index / count) @ hover)
    return np.array(rotations)


def points_in(box: Box, count: int, skip: int = 0) -> Floats:
    """Points (count, 3) that fill `box` evenly; `skip` passes over that many, to get different ones."""
    shares = (0.5 + np.arange(skip, skip + count)[:, None] * _STRIDES) % 1.0
    return box.low + shares * (box.high - box.low)


def cell_centres(low: float, high: float, count: int) -> Floats:
    return low + (np.arange(count) + 0.5) * (high - low) / count
