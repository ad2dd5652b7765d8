"""What stands at a site: shapes and their materials. The estimator never reads it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.site import Box
from tmirs_ros.model.types import Floats, Integers, Vector

Material = Literal[
    "metal",
    "concrete",
    "brick",
    "plasterboard",
    "wood",
    "plywood",
    "chipboard",
    "glass",
    "marble",
    "ceiling_board",
]

_CORNER_SIGNS = np.array(list(product((-1.0, 1.0), repeat=3)))


@dataclass(frozen=True)
class WorldBox:
    """A solid box around its centre `position`. `size` is its whole length along each of its own axes."""

    name: str
    position: Vector
    size: Vector
    material: Material
    rpy_deg: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class WorldFile:
    """A mesh, a Gazebo world or a Nav2 map, whose origin is at `position` in `map`."""

    path: str
    material: Material
    position: Vector = (0.0, 0.0, 0.0)
    rpy_deg: Vector = (0.0, 0.0, 0.0)
    units: Literal["auto", "m", "cm", "mm", "in", "ft"] = "auto"  # this and the next concern a mesh
    up: Literal["auto", "y", "z"] = "auto"
    thickness_m: float = 0.1  # of a mesh's open sheets; a closed part has its own
    height_m: float | None = None  # to which a Nav2 map's occupied cells are raised


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` (V, 3) in `map`, and `triangles` (T, 3) that index them, wound either way."""

    name: str
    vertices: Floats
    triangles: Integers
    material: Material
    thickness_m: float = 0.1


@dataclass(frozen=True, eq=False)
class Solids:
    """B boxes and some meshes, in `map`."""

    boxes: tuple[WorldBox, ...] = ()
    meshes: tuple[Mesh, ...] = ()

    def __add__(self, other: Solids) -> Solids:
        return Solids(self.boxes + other.boxes, self.meshes + other.meshes)

    @cached_property
    def centres(self) -> Floats:
        """(B, 3)"""
        return np.array([box.position for box in self.boxes], dtype=float).reshape(-1, 3)

    @cached_property
    def half_sizes(self) -> Floats:
        """(B, 3)"""
        return np.array([box.size for box in self.boxes], dtype=float).reshape(-1, 3) / 2.0

    @cached_property
    def rotations(self) -> Floats:
        """(B, 3, 3); the columns are a box's axes."""
        turns = {rpy: rotation_from_rpy(*np.radians(rpy)) for rpy in {box.rpy_deg for box in self.boxes}}
        return np.reshape([turns[box.rpy_deg] for box in self.boxes], (-1, 3, 3))

    @cached_property
    def corners(self) -> Floats:
        """(B, 8, 3), from (-, -, -) to (+, +, +) with the box's z changing fastest."""
        offsets = _CORNER_SIGNS * self.half_sizes[:, None]
        return self.centres[:, None] + offsets @ self.rotations.swapaxes(1, 2)

    @cached_property
    def extent(self) -> Box | None:
        """The box that holds them all; None if there are none."""
        points = np.vstack([self.corners.reshape(-1, 3), *(mesh.vertices for mesh in self.meshes)])
        return Box(points.min(0), points.max(0)) if len(points) else None


@dataclass(frozen=True, eq=False)
class World:
    """`read` opens one of the `files`. It waits until `solids` is asked for, so an estimator needs none."""

    boxes: tuple[WorldBox, ...] = ()
    files: tuple[WorldFile, ...] = ()
    read: Callable[[WorldFile], Solids] | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.boxes or self.files)

    @cached_property
    def solids(self) -> Solids:
        """Raises `InputError` for a file that cannot be read."""
        solids = Solids(self.boxes)
        for file in self.files:
            assert self.read is not None, "a world's files come from a scene file"
            solids += self.read(file)
        return solids
