"""Shapes on their way from a file's frame into `map`. Poses are matrices (4, 4)."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from tmirs_ros.model.types import Floats
from tmirs_ros.model.world import Material, WorldBox


def transform(position: Sequence[float] | Floats, rpy_rad: Sequence[float] | Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy_rad).as_matrix(), position
    return matrix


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
