"""Where a vehicle can be: not inside a solid, and not outside the building that holds the stations."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.propagation.walls.sight import first_wall, solid_at
from tmirs_ros.studies.planning.sampling import flight_volume, points_in

_LIFT_M = 0.01  # a robot's base_link is on the floor, and so under a rack and not in it
_ASIDE = np.array([0.004, 0.003, 0.0])  # a place on a face, as round numbers give, is not free
_BEARINGS = 0.1 + math.tau * np.arange(16) / 16  # along no wall that anybody would draw
_COMPASS = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS), 0.0 * _BEARINGS])
_INDOORS = 0.75  # of the compass that walls take from a station; doors leave the rest
_MOST_DRAWS = 20
_DRAW_STRIDE = 10_000  # along the points' sequence, so that callers who `skip` never share any
_PAST_FACE_M = 0.002


def raised(scene: Scene, points: Floats, share: float = 1.0) -> Floats:
    """From `base_link` to the height of a level vehicle's surface, or a `share` of the way."""
    return points + np.array([0.0, 0.0, _LIFT_M + share * scene.site.mount.position[2]])


def cut_height(scene: Scene, height_m: float) -> float:
    """At which to draw the world for `base_link` at `height_m`."""
    return height_m + float(scene.site.mount.position[2]) / 2.0


def solid_names(scene: Scene, points: Floats) -> NDArray[np.object_]:
    """What is in the way (N) of a level vehicle at `points`, half way to its surface or there; else empty."""
    names = np.full(len(points), "", object)
    for share, aside in product((0.5, 1.0), (-_ASIDE, _ASIDE)):
        found = solid_at(scene, raised(scene, points, share) + aside)
        names = np.where(found != "", found, names)
    return names


def outdoors(scene: Scene, points: Floats) -> Flags:
    """Where walls surround every station: the `points` that none sees, and walls hem in by half at most."""
    outside = np.zeros(len(points), bool)
    if scene.world.solids.extent is None:
        return outside
    stations, centre = scene.site.station_positions, raised(scene, np.array(scene.flight.centre))
    # A map's walls may end below the stations.
    below = np.column_stack([stations[:, :2], np.full(len(stations), centre[2])])
    if np.maximum(_hemmed_in(scene, stations), _hemmed_in(scene, below)).min() >= _INDOORS:
        outside = _hemmed_in(scene, points) <= 0.5
        outside[outside] = np.isfinite(first_wall(scene, stations, points[outside, None])).all(1)
    return outside


def free_points(scene: Scene, count: int, skip: int = 0) -> tuple[Floats, float]:
    """Up to `count` points that fill the flight volume's free space evenly, and its share of the volume."""
    found = np.zeros((0, 3))
    for draw in range(_MOST_DRAWS):
        points = points_in(flight_volume(scene.flight), count, skip + draw * _DRAW_STRIDE)
        found = np.vstack(
            [found, points[(solid_names(scene, points) == "") & ~outdoors(scene, raised(scene, points))]]
        )
        if len(found) >= count:
            break
    return found[:count], len(found) / (count * (draw + 1))


def no_free_space(scene: Scene) -> str:
    names = solid_names(scene, points_in(flight_volume(scene.flight), 20))
    where = f"inside {names[names != ''][0]}" if (names != "").any() else "outside the building"
    return f"the flight volume lies {where}; expected flight.centre and flight.size to hold free space"


def buried_stations(scene: Scene) -> list[str]:
    names = solid_at(scene, scene.site.station_positions)
    return [
        f"station {station.name} is inside {name}, which shades it; expected it on the face or before it"
        for station, name in zip(scene.site.stations, names, strict=True)
        if name
    ]


def collisions(scene: Scene, points: Floats) -> NDArray[np.object_]:
    """What a path through `points` (N, 3) is in at each, or runs into before the next; else empty."""
    names = solid_names(scene, points)
    path = raised(scene, points)
    reach = first_wall(scene, path[:-1], path[1:])
    hit = np.flatnonzero(np.isfinite(reach) & (names[:-1] == "") & (names[1:] == ""))
    steps = path[hit + 1] - path[hit]
    steps *= (reach[hit, None] + _PAST_FACE_M) / np.maximum(
        np.linalg.norm(steps, axis=1, keepdims=True), 1e-9
    )
    thin = solid_at(scene, path[hit] + steps)
    names[hit] = np.where(thin != "", thin, "a wall")
    return names


def _hemmed_in(scene: Scene, points: Floats) -> Floats:
    """The share (N) of the level directions from `points` that meet a wall."""
    extent = scene.world.solids.extent
    assert extent is not None
    far = np.linalg.norm(points - extent.centre, axis=1) + math.dist(extent.low, extent.centre)
    starts = points[:, None]
    return np.isfinite(first_wall(scene, starts, starts + far[:, None, None] * _COMPASS)).mean(1)
