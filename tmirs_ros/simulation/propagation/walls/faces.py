"""The flat faces that can reflect."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.types import Floats, Integers


@dataclass(frozen=True, eq=False)
class Faces:
    """F rectangles. The rows of `axes` (F, 3, 3) are two edges, then the normal of the side that reflects.

    A mesh's face may fill only a part of its rectangle, and has the number of its `facet`; a box's has -1.
    """

    centres: Floats
    axes: Floats
    half_sizes: Floats
    material: Integers
    thickness_m: Floats
    facet: Integers

    def __getitem__(self, chosen: Integers) -> Faces:
        return Faces(*(values[chosen] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Faces]) -> Faces:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
