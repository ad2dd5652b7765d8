"""The flat faces that can reflect."""

from __future__ import annotations

from dataclasses import dataclass

from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.simulation.propagation.walls.columns import Columns


@dataclass(frozen=True, eq=False)
class Faces(Columns):
    """F rectangles. The rows of `axes` (F, 3, 3) are two edges, then the normal of the side that reflects.

    A mesh's face may fill only a part of its rectangle, and has the number of its `facet`; a box's has -1.
    """

    centres: Floats
    axes: Floats
    half_sizes: Floats
    material: Integers
    thickness_m: Floats
    facet: Integers
