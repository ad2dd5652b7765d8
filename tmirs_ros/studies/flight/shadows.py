"""What the world's walls did to a flight, from its true poses. `rows` are those of `FlightLog.rows`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.propagation.walls.sight import cut_hops, first_wall, solid_at

_MOST_ROWS = 4000  # several to each pixel of a figure
_LONGEST_STRAIGHT_M = 0.5  # between rows that are further apart, the path may have turned a corner
_DEPTHS_M = np.array([1e-3, 0.02])  # behind a face: for a thin box, and for a mesh, whose skin is not inside
_MOST_NAMES = 3


def thinned(rows: NDArray[Any], most: int = _MOST_ROWS) -> NDArray[Any]:
    return rows[:: max(-(-len(rows) // most), 1)]


def surface_poses(site: Site, rows: NDArray[Any]) -> tuple[Floats, Floats]:
    """The true positions (N, 3) and rotations (N, 3, 3) of at least one row."""
    body = Rotation.from_quat(rows["truth"][:, 3:]).as_matrix()
    return rows["truth"][:, :3] + body @ site.mount.position, body @ site.mount.rotation


def blocked_hops(scene: Scene, rows: NDArray[Any]) -> tuple[Floats, Flags]:
    """The stamps (N) of some or all rows, and which stations' hops (N, K + 1) a wall cut at each."""
    rows = thinned(rows)
    if not len(rows):
        return rows["stamp"], np.zeros((0, len(scene.site.stations)), bool)
    return rows["stamp"], cut_hops(scene, surface_poses(scene.site, rows)[0])


def spans(times: Floats, flags: Flags) -> Floats:
    """When (M, 2) each run of `flags` begins, and when the next time without one is."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return times[np.minimum(changes, len(times) - 1)].reshape(-1, 2)


def inside_solids(scene: Scene, rows: NDArray[Any]) -> list[str]:
    """Clauses on what is likely a slip in the scene: stations within solids, and a path through any."""
    if scene.world.is_empty:
        return []
    holders = zip(scene.site.stations, solid_at(scene, scene.site.station_positions), strict=True)
    clauses = [
        f"{station.name} stands inside {name} and should be moved out" for station, name in holders if name
    ]
    if len(rows):
        path = surface_poses(scene.site, thinned(rows))[0]
        steps = np.flatnonzero(np.linalg.norm(np.diff(path, axis=0), axis=1) < _LONGEST_STRAIGHT_M)
        names = [*filter(None, solid_at(scene, path)), *walls_between(scene, path[steps], path[steps + 1])]
        clauses += [f"the path runs through {commonest(names)} and should lead round"] if names else []
    return clauses


def walls_between(scene: Scene, starts: Floats, ends: Floats) -> list[str]:
    """For each line that a wall cuts, the first one's name. An open sheet holds no point, and has none."""
    starts, ends = np.broadcast_arrays(starts, ends)
    reach = first_wall(scene, starts, ends)
    cut = np.isfinite(reach)
    steps = (ends - starts)[cut]
    directions = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    behind = starts[cut, None] + directions[:, None] * (reach[cut, None] + _DEPTHS_M)[..., None]
    names = [shallow or deep for shallow, deep in solid_at(scene, behind)]
    return list(filter(None, names)) or ["a wall"] * len(names)


def commonest(names: Iterable[str]) -> str:
    """A few of `names` in words."""
    ranked = [name for name, _ in Counter(names).most_common()]
    if len(ranked) > _MOST_NAMES + 1:
        ranked[_MOST_NAMES:] = [f"{len(ranked) - _MOST_NAMES} more"]
    return " and ".join(filter(None, [", ".join(ranked[:-1]), *ranked[-1:]]))
