"""What a hop sees of the world. The simulator, the planner and the pictures all ask here.

Points are (..., 3) in `map`, and a function's two sets of points broadcast.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.propagation.walls.bundles import Zone, fresnel_bundles
from tmirs_ros.simulation.propagation.walls.casting import Walls, walls_of

_ZONE = Zone.of(64)
_HOPS_PER_BATCH = 64  # small enough to stay in the processor's cache
_CLEARANCE_M = 1e-3  # at either end, so that a station may stand on a wall


def transmission(scene: Scene, starts: Floats, ends: Floats) -> Floats:
    """The share of amplitude (...) that the world leaves each hop: 1 in the clear, 0 in full shadow."""
    shape, walls = np.broadcast_shapes(starts.shape, ends.shape)[:-1], walls_of(scene)
    amplitude = np.ones(shape)
    if walls is not None:
        starts, ends = _lines(walls, starts, ends)
        for first in range(0, len(starts), _HOPS_PER_BATCH):
            batch = slice(first, first + _HOPS_PER_BATCH)
            bundles = fresnel_bundles(starts[batch], ends[batch], walls.wavelength, _ZONE)

            amplitude.flat[batch] = _ZONE.mean(walls.passing(bundles, _ZONE))
    return amplitude


def station_transmission(scene: Scene, positions: Floats) -> Floats:
    """The same (..., K + 1) from each station to each of `positions`."""
    return transmission(scene, scene.site.station_positions, positions[..., None, :])


def first_wall(scene: Scene, starts: Floats, ends: Floats) -> Floats:
    """How far (...) each straight line runs before it meets a wall, in metres; infinite if it meets none."""
    shape, walls = np.broadcast_shapes(starts.shape, ends.shape)[:-1], walls_of(scene)
    if walls is None:
        return np.full(shape, np.inf)
    starts, ends = _lines(walls, starts, ends)
    share = np.min([caster.first_hits(starts, ends) for caster in walls.casters], 0)
    return (_CLEARANCE_M + share * (np.linalg.norm(ends - starts, axis=1) + 1e-12)).reshape(shape)


def cut_hops(scene: Scene, positions: Floats) -> Flags:
    """Which stations' straight lines (..., K + 1) to `positions` a wall cuts, however thin it is."""
    return np.isfinite(first_wall(scene, scene.site.station_positions, positions[..., None, :]))


def solid_at(scene: Scene, points: Floats) -> NDArray[np.object_]:
    """The name (...) of the box or mesh that holds each point; empty in free space."""
    names, walls = np.full(points.shape[:-1], "", object), walls_of(scene)
    if walls is not None:
        air = scene.site.station_positions - walls.origin
        for caster in walls.casters:
            inside, holders = caster.holding(points.reshape(-1, 3) - walls.origin, air)
            names.reshape(-1)[inside] = holders
    return names


def _lines(walls: Walls, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Two flat lists (N, 3) in the walls' coordinates, each line shortened by the clearance."""
    steps = ends - starts
    lengths = np.sqrt((steps * steps).sum(-1, keepdims=True))
    margin = steps * (_CLEARANCE_M / np.maximum(lengths, 3.0 * _CLEARANCE_M))
    return (starts - walls.origin + margin).reshape(-1, 3), (ends - walls.origin - margin).reshape(-1, 3)
