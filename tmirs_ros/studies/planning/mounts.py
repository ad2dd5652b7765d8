"""Where a station can hang in a world: in free space, or before a wall or under a roof."""

from __future__ import annotations

from itertools import product

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Box
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.propagation.walls.sight import first_wall, solid_at
from tmirs_ros.studies.planning.sampling import points_in
from tmirs_ros.studies.planning.space import outdoors

STAND_OFF_M = 0.15  # from the face that holds a station to its array's centre
CLEARANCE_M = 0.1  # from every solid

_AROUND = np.array([step for step in product((-1.0, 0.0, 1.0), repeat=3) if any(step)])
_AROUND /= np.linalg.norm(_AROUND, axis=1, keepdims=True)
_UP = np.array([0.0, 0.0, 1.0])
_RAYS = 5000
_PROBE_M = 0.02  # between the parallel rays that feel a face's normal
_FLAT_WITHIN_M = 5e-4
_LEVEL = 0.5  # of a normal's z: above it a face is a floor, and below its negative a roof
_UNDER_ROOF_M = 0.5


def has_room(scene: Scene, places: Floats) -> Flags:
    """Which of `places` (N, 3) are in free space, and clear of every solid unless a station is there now."""
    if scene.world.is_empty:
        return np.ones(len(places), bool)
    near = np.isfinite(first_wall(scene, places[:, None], places[:, None] + CLEARANCE_M * _AROUND)).any(1)
    taken = (places[:, None] == scene.site.station_positions).all(-1).any(1)
    return (solid_at(scene, places) == "") & (taken | ~near) & ~outdoors(scene, places)


def wall_places(scene: Scene, box: Box, decimals: int) -> Floats:
    """Places (M, 3) in `box`, rounded, that are `STAND_OFF_M` under a roof or before a wall.

    A wall reaches the roof, where there is one. So a rack is none.
    """
    starts = points_in(box, _RAYS)
    points, normals = _faces(scene, starts[solid_at(scene, starts) == ""], box)
    places = np.clip((points + STAND_OFF_M * normals).round(decimals), box.low, box.high)
    top = scene.world.solids.extent.high[2] if scene.world.solids.extent else 0.0
    headroom = first_wall(scene, places, places + (np.abs(top - places[:, 2:]) + 1.0) * _UP)
    climb = np.where(np.isfinite(headroom), np.maximum(headroom - _UNDER_ROOF_M, 0.0), 0.0)
    held = normals[:, 2] < _LEVEL
    for at in (places, places + climb[:, None] * _UP):
        held &= np.isfinite(first_wall(scene, at, at - 1.2 * STAND_OFF_M * normals))
    return places[held][has_room(scene, places[held])]


def _faces(scene: Scene, starts: Floats, box: Box) -> tuple[Floats, Floats]:
    """Where rays from `starts` across `box` meet a flat face, and its unit normal on their side."""
    aims = np.random.default_rng(0).standard_normal(starts.shape)
    aims /= np.linalg.norm(aims, axis=1, keepdims=True)
    across = np.cross(aims, _UP)
    across *= _PROBE_M / np.linalg.norm(across, axis=1, keepdims=True)
    along = np.cross(aims, across)
    origins = starts + np.stack([0.0 * across, across, along, -across - along])
    reach = first_wall(scene, origins, origins + (np.linalg.norm(box.high - box.low) + 1.0) * aims)
    hit = np.isfinite(reach).all(0)
    first, second, third, fourth = origins[:, hit] + reach[:, hit, None] * aims[hit]
    normals = np.cross(third - first, second - first)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    # Rays that pass an edge on either side span no face.
    flat = np.abs(((fourth - first) * normals).sum(1)) < _FLAT_WITHIN_M
    flat &= np.ptp(reach[:, hit], axis=0) < 4.0 * _PROBE_M
    return first[flat], normals[flat]
