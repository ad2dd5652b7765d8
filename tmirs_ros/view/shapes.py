"""What a picture is made of. RViz's markers, the browser and the film all draw these."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats

Colour = tuple[float, float, float, float]  # red, green, blue and opacity, 0 to 1
Solid = Literal["box", "cylinder", "ellipsoid", "arrow"]

BACKGROUND = (0.125, 0.133, 0.149, 1.0)
WHITE = (0.95, 0.95, 0.95, 1.0)
GREY = (0.55, 0.55, 0.55, 1.0)
BLUE = (0.35, 0.7, 1.0, 1.0)
GREEN = (0.1, 0.9, 0.4, 1.0)
YELLOW = (1.0, 0.9, 0.2, 1.0)
ORANGE = (1.0, 0.45, 0.1, 1.0)
MAGENTA = (1.0, 0.1, 0.8, 1.0)
VIOLET = (0.75, 0.5, 1.0, 1.0)
RED = (1.0, 0.15, 0.15, 1.0)
SAND = (0.78, 0.72, 0.62, 1.0)


@dataclass(frozen=True, eq=False)
class Shape:
    """`size` (3) is in metres.

    A solid fills a box of that size about `pose`; a cylinder stands along z, and an arrow starts
    at `pose` and points along x. `lines` joins `points` (N, 3) in pairs and `strip` in a row, both
    `size[0]` wide; `triangles` joins them in threes. `text` faces the camera, and a line of it
    is `size[2]` high.
    """

    kind: Solid | Literal["lines", "strip", "triangles", "text"]
    size: Floats
    colour: Colour
    pose: Pose = field(default_factory=Pose)
    points: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    text: str = ""

    def placed(self, parent: Pose) -> Shape:
        return replace(self, pose=parent @ self.pose)

    @property
    def segments(self) -> Floats:
        """The ends (N, 2, 3) of each straight piece of `lines` or a `strip`."""
        if self.kind == "strip":
            return np.stack([self.points[:-1], self.points[1:]], axis=1)
        return self.points.reshape(-1, 2, 3)


# By group and number, which stay the same from one picture to the next.
Shapes = dict[tuple[str, int], Shape]


def solid(kind: Solid, size: ArrayLike, colour: Colour, pose: Pose) -> Shape:
    return Shape(kind, np.asarray(size, dtype=float), colour, pose)


def lines(points: ArrayLike, width: float, colour: Colour, joined: bool = False) -> Shape:
    ends = np.reshape(np.asarray(points, dtype=float), (-1, 3))
    return Shape("strip" if joined else "lines", np.array([width, 0.0, 0.0]), colour, points=ends)


def text(words: str, place: Floats, height: float, colour: Colour) -> Shape:
    return Shape("text", np.array([0.0, 0.0, height]), colour, Pose(place), text=words)


def without_text(shapes: Shapes) -> Shapes:
    return {key: shape for key, shape in shapes.items() if shape.kind != "text"}


def faded(colour: Colour, opacity: float) -> Colour:
    return (*colour[:3], opacity)


def bytes_from_colour(colour: Colour) -> tuple[int, int, int]:
    red, green, blue = (round(255 * part) for part in colour[:3])
    return red, green, blue
