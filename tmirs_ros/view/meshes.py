"""The solids as triangles, for what cannot draw them by name."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from tmirs_ros.model.types import Floats, Integers

_TURN = np.linspace(0.0, math.pi, 11)
_TUBE = [(0.0, -0.5), (0.5, -0.5), (0.5, 0.5), (0.0, 0.5)]
# Each solid is an outline of radii and heights, turned about z with that many sides.
_OUTLINES = {
    "box": (np.array(_TUBE) * (math.sqrt(2.0), 1.0), 4),
    "cylinder": (np.array(_TUBE), 20),
    "ellipsoid": (0.5 * np.column_stack([np.sin(_TURN), -np.cos(_TURN)]), 20),
    "arrow": (np.array([(0.0, 0.0), (0.5, 0.0), (0.5, 0.77), (1.0, 0.77), (0.0, 1.0)]), 10),
}


@cache
def unit_mesh(kind: str) -> tuple[Floats, Integers]:
    """Vertices (V, 3) of a solid of size 1, and its triangles (T, 3), anticlockwise from outside."""
    outline, sides = _OUTLINES[kind]
    angles = (np.arange(sides) + 0.5) * 2.0 * math.pi / sides
    radii, heights = outline.T[:, :, None]
    rings = np.stack(np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights), axis=-1)
    here = np.arange((len(outline) - 1) * sides).reshape(-1, sides)
    beside = np.roll(here, -1, axis=1)
    corners = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=-1)
    vertices = rings.reshape(-1, 3)
    return np.roll(vertices, 1, axis=1) if kind == "arrow" else vertices, corners.reshape(-1, 3)
