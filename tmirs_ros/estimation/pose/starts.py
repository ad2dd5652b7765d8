"""Poses to start a fit from, in closed form from the measured frequencies alone.

A frequency stands for several directions: a planar array cannot tell its front from its back, and
a wide spacing wraps. Each reading of the measurements gives a start of its own.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.model.arrays import PlanarArray, wrap_frequency
from tmirs_ros.model.geometry import IRS, RX, TX, bisectors, sight_lines
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import nearest_rotation
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

_IDENTITY = np.eye(3)
_NORMAL_FIRST = [2, 0, 1]  # a station looks along its x axis


def has_one_reading(site: Site) -> bool:
    """Whether every frequency of this site stands for a single direction."""
    arrays = ((site.tx_array, 0.5), (site.rx_array, 0.5), (site.irs_array, 0.25))
    return site.one_sided and all(array.spacing <= most and min(array.shape) > 1 for array, most in arrays)


def station_directions(site: Site, stations: Integers, frequencies: Floats) -> Floats:
    """Directions (n, 3) in `map`, in front of those `stations` (n), that give their `frequencies` (n, 2)."""
    cosines = frequencies / site.station_spacings[stations, None]
    local = np.concatenate([_depth(cosines, 1.0), cosines], axis=1)
    return (site.station_rotations[stations] @ local[..., None])[..., 0]


def plain_start(site: Site, receiver: Integers, angles: Floats) -> Pose:
    """The start for `angles` (L, 6) taken at face value, with every array seen from the front."""
    angles = wrap_frequency(angles)
    stations = np.concatenate([[0], receiver + 1])
    frequencies = np.concatenate([angles[:, TX].sum(0, keepdims=True) / len(angles), angles[:, RX]])
    directions = station_directions(site, stations, frequencies)
    position = _meeting_point(site.station_positions[stations], directions)
    in_map = bisectors(sight_lines(site, position)[0])[receiver]
    in_plane = angles[:, IRS] / site.irs_array.spacing
    on_surface = np.concatenate([in_plane, _depth(in_plane, (in_map**2).sum(1, keepdims=True))], axis=1)
    return Pose(position, nearest_rotation(in_map.T @ on_surface))


def all_starts(site: Site, receiver: Integers, angles: Floats) -> list[Pose]:
    """A start for every reading of two links' `angles` (2, 6) whose three rays roughly meet."""
    stations, seen = np.concatenate([[0], receiver + 1]), [angles[0, TX], *angles[:, RX]]
    rays = [
        _readings(site.rx_array if at else site.tx_array, frequencies, 1.0, site.one_sided)[:, _NORMAL_FIRST]
        @ site.station_rotations[at].T
        for at, frequencies in zip(stations, seen, strict=True)
    ]
    triples = np.array(list(product(*rays))).reshape(-1, 3, 3)
    points = _meeting_point(site.station_positions[stations], triples)
    missed = np.linalg.norm(sight_lines(site, points)[0][:, stations] - triples, axis=2).max(1)
    return [
        Pose(position, rotation)
        for position in points[missed < thresholds.STRAY_STD]
        for rotation in all_rotations(site, position, receiver, angles)
    ]


def all_rotations(site: Site, position: Floats, receiver: Integers, angles: Floats) -> list[Floats]:
    """One for every reading of the surface's frequencies in two links' `angles` (2, 6)."""
    in_map = bisectors(sight_lines(site, position)[0])[receiver]
    readings = [
        _readings(site.irs_array, frequencies, math.hypot(*bisector), site.one_sided)
        for frequencies, bisector in zip(angles[:, IRS], in_map, strict=True)
    ]
    # A rotation keeps distances, which rules out most pairs of readings.
    return [
        nearest_rotation(in_map.T @ np.array(pair))
        for pair in product(*readings)
        if abs(math.dist(*pair) - math.dist(*in_map)) < 2.0 * thresholds.STRAY_STD
    ]


def _readings(array: PlanarArray, frequencies: Floats, length: float, one_sided: bool) -> Floats:
    """Vectors (n, 3) of `length`, two axes in the array's plane and its normal, that give `frequencies`."""
    reach = int(np.ceil(length * array.spacing))
    along_axes = [
        (wrap_frequency(frequency) + np.arange(-reach, reach + 1)) / array.spacing
        if side > 1
        else np.linspace(-0.8, 0.8, 5) * length  # a single row of elements measures nothing across it
        for frequency, side in zip(frequencies, array.shape, strict=True)
    ]
    in_plane = np.array(list(product(*along_axes)))
    in_plane = in_plane[np.linalg.norm(in_plane, axis=1) < length + thresholds.MAX_TURN_IN_BEAM]
    front = np.concatenate([in_plane, _depth(in_plane, length**2)], axis=1)
    return front if one_sided else np.concatenate([front, front * [1.0, 1.0, -1.0]])


def _depth(in_plane: Floats, squared_length: float | Floats) -> Floats:
    return np.sqrt(np.maximum(squared_length - (in_plane**2).sum(-1, keepdims=True), 1e-4))


def _meeting_point(origins: Floats, directions: Floats) -> Floats:
    """The points (..., 3) closest to the lines from `origins` (n, 3) along `directions` (..., n, 3)."""
    directions = directions / np.sqrt((directions**2).sum(-1, keepdims=True))
    along, transposed = (directions * origins).sum(-1, keepdims=True), directions.swapaxes(-1, -2)
    normal = (len(origins) + 1e-9) * _IDENTITY - transposed @ directions
    return np.linalg.solve(normal, origins.sum(0)[:, None] - transposed @ along)[..., 0]
