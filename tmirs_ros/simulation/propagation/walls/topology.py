"""How a mesh's triangles hang together: its parts, which of them are closed, and its flat facets."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from tmirs_ros.model.types import Flags, Floats, Integers

_WELD_M = 1e-5
_FLAT_COSINE = math.cos(math.radians(0.5))


@dataclass(frozen=True, eq=False)
class Topology:
    """For each of T triangles: its `corners` (T, 3, 3), unit normal and area, the numbers of its connected
    `part` and of its `facet`, and whether that part is `closed`, so that it has an inside."""

    corners: Floats
    normals: Floats
    areas: Floats
    part: Integers
    closed: Flags
    facet: Integers

    @classmethod
    def of(cls, corners: Floats, mesh: Integers) -> Topology:
        """Triangles of different `mesh` (T) never join. All must have an area."""
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        doubled = np.linalg.norm(normals, axis=1)
        normals /= doubled[:, None]
        places = np.rint(corners.reshape(-1, 3) / _WELD_M).astype(np.int64)
        vertex = row_numbers(np.column_stack([places, mesh.repeat(3)])).reshape(-1, 3)
        following = np.roll(vertex, 1, axis=1)
        edge = (np.minimum(vertex, following) * vertex.size + np.maximum(vertex, following)).ravel()
        order = np.argsort(edge)
        shared = np.diff(edge[order]) == 0
        first, second = order[:-1][shared] // 3, order[1:][shared] // 3
        part = _components(len(corners), first, second)
        # An edge of a closed part has an even number of triangles.
        edge_number = np.append(0, np.cumsum(~shared))
        is_open = np.bincount(part[order // 3], np.bincount(edge_number)[edge_number] % 2) > 0
        flat = np.abs((normals[first] * normals[second]).sum(1)) > _FLAT_COSINE
        facet = _components(len(corners), first[flat], second[flat])
        return cls(corners, normals, doubled / 2.0, part, ~is_open[part], facet)

    def rectangles(self) -> tuple[Integers, Floats, Floats, Floats]:
        """For each facet its largest triangle, and the box around it: centre, axes in rows, half sizes."""
        order = np.lexsort((-self.areas, self.facet))
        starts = np.flatnonzero(np.diff(self.facet[order], prepend=-1))
        largest = order[starts]
        normal = self.normals[largest]
        side = np.cross(normal, np.eye(3)[np.abs(normal).argmin(1)])
        side /= np.linalg.norm(side, axis=1, keepdims=True)
        axes = np.stack([side, np.cross(normal, side), normal], 1)
        local = self.corners[order] @ axes[self.facet[order]].swapaxes(1, 2)
        low, high = np.minimum.reduceat(local.min(1), starts), np.maximum.reduceat(local.max(1), starts)
        return largest, ((low + high)[:, None] / 2.0 @ axes)[:, 0], axes, (high - low) / 2.0


def row_numbers(rows: Integers) -> Integers:
    """The same number for equal rows. `np.unique` takes several times as long."""
    order = np.lexsort(rows.T)
    numbers = np.zeros(len(rows), int)
    numbers[order[1:]] = np.cumsum(np.diff(rows[order], axis=0).any(1))
    return numbers


def _components(count: int, first: Integers, second: Integers) -> Integers:
    joins = coo_matrix((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(joins, directed=False)[1].astype(int)
