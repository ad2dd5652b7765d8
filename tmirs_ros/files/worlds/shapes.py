"""Shapes on their way from a file's frame into `map`. Poses are matrices (4, 4)."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.model.world import Material, WorldBox


def transform(position: Sequence[float] | Floats, rpy_rad: Sequence[float] | Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy_rad).as_matrix(), position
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

    def made_of(self, material: Material) -> list[WorldBox]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Gimbal lock")  # the angles are one of many right answers
            angles = Rotation.from_matrix(self.poses[:, :3, :3]).as_euler("xyz", degrees=True)
        rows = zip(self.poses[:, :3, 3].tolist(), self.sizes.tolist(), angles.tolist(), strict=True)
        return [WorldBox(self.name, tuple(at), tuple(size), material, tuple(rpy)) for at, size, rpy in rows]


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
