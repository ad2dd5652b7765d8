"""Shapes on their way from a file's frame into `map`. Poses are matrices (4, 4)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.model.world import Material, WorldBox


def transform(position: Sequence[float] | Floats, rpy_rad: Sequence[float] | Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = euler2mat(*rpy_rad), position
    return matrix


def scaling(factors: float | Sequence[float] | Floats) -> Floats:
    return np.diag([*np.broadcast_to(factors, 3), 1.0])


@dataclass(frozen=True, eq=False)
class Boxes:
    """`poses` (N, 4, 4) of their centres, and their whole `sizes` (N, 3)."""

    name: str
    poses: Floats
    sizes: Floats

    @classmethod
    def upright(cls, name: str, centres: Floats, sizes: Floats) -> Boxes:
        poses = np.tile(np.eye(4), (len(centres), 1, 1))
        poses[:, :3, 3] = centres
        return cls(name, poses, sizes)

    def moved(self, pose: Floats) -> Boxes:
        return replace(self, poses=pose @ self.poses)


def world_boxes(groups: Sequence[Boxes], material: Material) -> Iterator[WorldBox]:
    for group in groups:
        for pose, size in zip(group.poses, group.sizes.tolist(), strict=True):
            # Rounded, or noise would decide the roll and yaw of a box that is pitched by a right angle.
            roll, pitch, yaw = map(math.degrees, mat2euler(pose[:3, :3].round(14)))
            yield WorldBox(group.name, tuple(pose[:3, 3].tolist()), tuple(size), material, (roll, pitch, yaw))


@dataclass(frozen=True, eq=False)
class Triangles:
    """`vertices` (V, 3), and `indices` (T, 3) into them."""

    name: str
    vertices: Floats
    indices: Integers

    @classmethod
    def joined(cls, name: str, parts: Sequence[Triangles]) -> Triangles:
        firsts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
        indices = [part.indices + first for part, first in zip(parts, firsts, strict=True)]
        return cls(name, np.concatenate([part.vertices for part in parts]), np.concatenate(indices))

    @classmethod
    def checked(cls, name: str, vertices: Floats, indices: Integers) -> Triangles:
        """As a file gave them, less the vertices that no triangle uses."""
        indices = np.asarray(indices, np.int64).reshape(-1, 3)
        if indices.min(initial=0) < 0 or indices.max(initial=-1) >= len(vertices):
            raise InputError(f"a face refers to a vertex that is not among the {len(vertices)}")
        used = np.zeros(len(vertices), bool)
        used[indices] = True
        if not np.isfinite(vertices[used]).all():
            raise InputError("expected finite coordinates, got a vertex with NaN or infinity")
        return cls(name, np.asarray(vertices[used], float), (np.cumsum(used) - 1)[indices])

    def moved(self, pose: Floats) -> Triangles:
        """`pose` may scale too."""
        return replace(self, vertices=self.vertices @ pose[:3, :3].T + pose[:3, 3])

    def area_vectors(self) -> Floats:
        """Normals (T, 3) as long as the triangles' areas."""
        first, second, third = (self.vertices[corner] for corner in self.indices.T)
        return np.cross(second - first, third - first) / 2.0
