"""Rays among a world's meshes, cast by Embree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Flags, Floats, Integers
from tmirs_ros.model.world import Mesh
from tmirs_ros.simulation.propagation.walls.bundles import Bundles
from tmirs_ros.simulation.propagation.walls.faces import Faces
from tmirs_ros.simulation.propagation.walls.materials import MATERIAL_NUMBERS, Crossings
from tmirs_ros.simulation.propagation.walls.topology import Topology

_STEP_M = 2e-4  # past a hit, so that single precision does not find it again
_MOST_HITS = 64
_FLAT_WITHIN_M = 0.002
_SMALLEST_FACET_M2 = 1e-3  # a tenth of a Fresnel zone at a few metres, which then reflects 20 dB less
_LOWEST_ROOM_M = 1.8
_FAR_M = 1e5
_NUDGE = np.array([0.5e-3, 0.7e-3, 1e-3])
# Up, and along no edge that anybody would draw.
_OUTWARD = np.array([0.0123, 0.0311, 1.0]) / np.linalg.norm([0.0123, 0.0311, 1.0])


class MeshCaster:
    """Coordinates count from `origin`. A closed part is solid; anything else is a sheet."""

    def __init__(self, meshes: Sequence[Mesh], origin: Floats) -> None:
        try:
            from embreex import mesh_construction, rtcore_scene
        except ImportError:
            raise InputError(f"{meshes[0].name}: a mesh needs embreex: pip install trimesh embreex") from None
        corners = np.concatenate([(mesh.vertices - origin)[mesh.triangles] for mesh in meshes])
        mesh = np.repeat(np.arange(len(meshes)), [len(one.triangles) for one in meshes])
        has_area = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).any(1)
        if not has_area.any():
            raise InputError(f"{meshes[0].name}: expected triangles with an area, got only lines and points")
        self._mesh, self._names = mesh[has_area], [one.name for one in meshes]
        self._topology = Topology.of(corners[has_area], self._mesh)
        self._materials = np.array([MATERIAL_NUMBERS[one.material] for one in meshes])[self._mesh]
        self._sheet_m = np.array([one.thickness_m for one in meshes])[self._mesh]
        self._passable = self._materials != MATERIAL_NUMBERS["metal"]
        self._scene = rtcore_scene.EmbreeScene(robust=True)  # no ray slips between two triangles
        mesh_construction.TriangleMesh(self._scene, self._topology.corners.astype(np.float32))

    def crossings(self, bundles: Bundles) -> Crossings | None:
        """Two hits in a row on one closed part are the two sides of a slab."""
        knots = bundles.knots().transpose(0, 3, 2, 1)
        legs = knots.shape[2] - 1
        steps = (knots[:, :, 1:] - knots[:, :, :-1]).reshape(-1, 3)
        leg, share, triangle = self._hits(knots[:, :, :-1].reshape(-1, 3), steps, self._passable)
        if not len(leg):
            return None
        topology, ray, knot = self._topology, leg // legs, leg % legs
        along = bundles.shares[knot] + share * np.diff(bundles.shares)[knot]
        key = ray * len(topology.part) + topology.part[triangle]
        order = np.lexsort((along, key))
        ray, along, triangle, key = ray[order], along[order], triangle[order], key[order]
        whole = (bundles.ends - bundles.starts)[ray // knots.shape[1]]
        across = np.abs((whole * topology.normals[triangle]).sum(1))
        closed = topology.closed[triangle]
        leaves = closed & ((np.arange(len(key)) - np.searchsorted(key, key)) % 2 == 1)
        thickness, exits = self._sheet_m[triangle], np.flatnonzero(leaves)
        thickness[exits - 1] = (along[exits] - along[exits - 1]) * across[exits - 1]
        cosine = across / np.sqrt((whole * whole).sum(1))
        return Crossings(
            ray[~leaves], self._materials[triangle[~leaves]], thickness[~leaves], cosine[~leaves]
        )

    def first_hits(self, starts: Floats, ends: Floats) -> Floats:
        """The share of each line (N) that lies before its first triangle; infinite without one."""
        line, share, _ = self._hits(starts, ends - starts, np.zeros_like(self._passable))
        first = np.full(len(starts), np.inf)
        first[line] = share
        return first

    def holding(self, points: Floats, air: Floats) -> tuple[Integers, list[str]]:
        """Which of `points` lie inside a closed part, and its mesh's name.

        A part that holds most of the points `air` is the shell of a room.
        """
        part = self._topology.part
        parts, counts = np.unique(part[self._around(air)[1]], return_counts=True)
        rooms = parts[2 * counts > len(air)]
        # A point on a face is not inside, so it has to be when it is nudged either way.
        (point, triangle), (other, beside) = (self._around(points + nudge) for nudge in (_NUDGE, -_NUDGE))
        solid = np.isin(point * len(part) + part[triangle], other * len(part) + part[beside])
        solid &= ~np.isin(part[triangle], rooms)
        return point[solid], [self._names[mesh] for mesh in self._mesh[triangle[solid]]]

    def faces(self) -> Faces:
        """Both sides of a sheet, and the outside of a closed part; its inside too, where a room would fit."""
        topology = self._topology
        triangle, centres, axes, halves = topology.rectangles()
        is_large = np.bincount(topology.facet, topology.areas) >= _SMALLEST_FACET_M2
        facet = np.flatnonzero(is_large & (halves[:, 2] <= _FLAT_WITHIN_M / 2.0))
        triangle = triangle[facet]
        front = Faces(
            centres[facet],
            axes[facet],
            halves[facet, :2],
            self._materials[triangle],
            self._sheet_m[triangle],
            facet,
        )
        sides = front, replace(front, axes=-front.axes)
        depths = [self._depths(triangle, side.axes[:, 2]) for side in sides]
        return Faces.joined(
            [
                replace(side, thickness_m=np.where(behind > 0.0, behind, side.thickness_m))[
                    np.flatnonzero((before == 0.0) | (before >= _LOWEST_ROOM_M))
                ]
                for side, before, behind in zip(sides, depths, depths[::-1], strict=True)
            ]
        )

    def covers(self, points: Floats, normals: Floats, facets: Integers) -> Flags:
        """Which of `points` (N, 3), each in the plane of one of the `facets`, lie on it."""
        starts = (points + _FLAT_WITHIN_M * normals).astype(np.float32)
        reach = np.full(len(points), 2.0 * _FLAT_WITHIN_M, np.float32)
        hit = self._scene.run(starts, -normals.astype(np.float32), dists=reach)
        return (hit >= 0) & (self._topology.facet[hit] == facets)

    def _depths(self, triangles: Integers, directions: Floats) -> Floats:
        """How far each triangle's own part is solid along its direction; 0 where it is not."""
        topology = self._topology
        starts = topology.corners[triangles].swapaxes(1, 2) @ [0.31, 0.33, 0.36] + _STEP_M * directions
        line, share, hit = self._hits(starts, _FAR_M * directions, np.ones_like(self._passable))
        own = topology.closed[hit] & (topology.part[hit] == topology.part[triangles[line]])
        depths = np.full(len(triangles), np.inf)
        np.minimum.at(depths, line[own], share[own] * _FAR_M + _STEP_M)
        return np.where(np.bincount(line[own], minlength=len(triangles)) % 2, depths, 0.0)

    def _around(self, points: Floats) -> tuple[Integers, Integers]:
        """Pairs of a point and a triangle of a closed part around it: the way out cuts that an odd time."""
        topology, outward = self._topology, np.tile(_FAR_M * _OUTWARD, (len(points), 1))
        point, _, triangle = self._hits(points, outward, np.ones_like(self._passable))
        key = point * len(topology.part) + topology.part[triangle]
        _, first, counts = np.unique(key, return_index=True, return_counts=True)
        first = first[(counts % 2 == 1) & topology.closed[triangle[first]]]
        return point[first], triangle[first]

    def _hits(self, starts: Floats, steps: Floats, passable: Flags) -> tuple[Integers, Floats, Integers]:
        """Each hit's line, its share of the way and its triangle. A line goes on past `passable` ones."""
        lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps)) + 1e-12
        directions = (steps / lengths[:, None]).astype(np.float32)
        line, gone, found = np.arange(len(starts)), np.zeros(len(starts)), []
        places, aims, left = starts, directions, lengths
        for _ in range(_MOST_HITS):
            hits = self._scene.run(places.astype(np.float32), aims, dists=left.astype(np.float32), output=1)
            struck = np.flatnonzero(hits["primID"] >= 0)
            line, triangle, gone = line[struck], hits["primID"][struck], gone[struck] + hits["tfar"][struck]
            found.append((line, gone / lengths[line], triangle))
            onward = passable[triangle] & (gone + _STEP_M < lengths[line])
            if not onward.any():
                break
            line, gone = line[onward], gone[onward] + _STEP_M
            aims, left = directions[line], lengths[line] - gone
            places = starts[line] + gone[:, None] * aims
        line, share, triangle = map(np.concatenate, zip(*found, strict=True))
        return line, share, triangle
