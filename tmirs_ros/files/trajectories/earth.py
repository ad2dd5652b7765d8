"""Latitude, longitude and Earth-centred coordinates as local metres: east, north and up, on WGS 84."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np

from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.vehicle.trajectories.recording import Recording

_LOG = logging.getLogger(__name__)

_RADIUS_M = 6378137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_HIGHEST_M = 20e3  # above or below the ellipsoid; a map grid's third coordinate stays under it too


def local_from_geodetic(places: Floats) -> Floats:
    """Latitude and longitude in radians and altitude (N, 3), from the first of them at altitude 0."""
    centred = _centred_from_geodetic(*places.T)
    origin = _centred_from_geodetic(places[0, 0], places[0, 1], np.zeros(()))
    return np.asarray((centred - origin) @ _local_axes(places[0, 0], places[0, 1]).T)


def levelled_if_earth_centred(recording: Recording) -> Recording:
    """A path on the Earth's surface that is counted from its centre gets z up. Any other stays as it is."""
    x, y, z = first = recording.positions[0]
    latitude, longitude = math.atan2(z, math.hypot(x, y) * (1.0 - _ECCENTRICITY_SQUARED)), math.atan2(y, x)
    origin = _centred_from_geodetic(np.array(latitude), np.array(longitude), np.zeros(()))
    if abs(z) < _HIGHEST_M or np.linalg.norm(first - origin) > _HIGHEST_M:
        return recording
    axes = _local_axes(latitude, longitude)
    # Some receivers give the attitude against the local level all the same; a vehicle is mostly upright.
    rotations = max(axes @ recording.rotations, recording.rotations, key=lambda r: abs(r[:, 2, 2].mean()))
    where = math.degrees(latitude), math.degrees(longitude)
    _LOG.info("turned Earth-centred coordinates level, at latitude %.4f and longitude %.4f", *where)
    return replace(
        recording, positions=(recording.positions - origin) @ axes.T, rotations=rotations, axes="z_up"
    )


def _centred_from_geodetic(latitude: Floats, longitude: Floats, altitude: Floats) -> Floats:
    normal = _RADIUS_M / np.sqrt(1.0 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis = (normal + altitude) * np.cos(latitude)
    along_axis = (normal * (1.0 - _ECCENTRICITY_SQUARED) + altitude) * np.sin(latitude)
    return np.stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), along_axis], axis=-1)


def _local_axes(latitude: float, longitude: float) -> Floats:
    """The rows are east, north and up."""
    east = np.array([-math.sin(longitude), math.cos(longitude), 0.0])
    up = np.array([east[1] * math.cos(latitude), -east[0] * math.cos(latitude), math.sin(latitude)])
    return np.array([east, np.cross(up, east), up])
