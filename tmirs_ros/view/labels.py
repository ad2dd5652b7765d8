"""Places labels, for a known camera, so that they cover neither each other nor a vehicle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.view.camera import FIELD_OF_VIEW_RAD, Camera
from tmirs_ros.view.shapes import Colour, Shapes, lines, text

_LETTER_PIXELS, _MARGIN_PIXELS, _HEIGHT_PIXELS = 7.5, 10.0, 20.0
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAPS_PIXELS = np.array([2.0, 24.0, 48.0])
_LEADER_PIXELS = 1.5


@dataclass(frozen=True, eq=False)
class Label:
    """`words`, which may be none, belong to a thing of `radius_m` at `place` (3)."""

    words: str
    place: Floats
    radius_m: float
    colour: Colour
    is_vehicle: bool = False
    goes_under: bool = False  # if it can; else over


class LabelLayout:
    """A label stays on its side while it can, so that it does not flicker."""

    def __init__(self) -> None:
        self._spots: dict[int, int] = {}

    def shapes(self, labels: Sequence[Label], camera: Camera, size: tuple[int, int]) -> Shapes:
        """Earlier labels choose first. One is left out if it finds no room, or a vehicle covers its thing."""
        places, depths = camera.project(np.array([label.place for label in labels]).reshape(-1, 3))
        centres = places * size[1] / 2.0
        pixels_m = depths.clip(1e-6) * math.tan(FIELD_OF_VIEW_RAD / 2.0) / (size[1] / 2.0)
        radii = np.array([label.radius_m for label in labels]) / pixels_m
        is_seen = (depths > 0.0) & (np.abs(centres) < np.array(size) / 2.0).all(1)
        is_vehicle = is_seen & np.array([label.is_vehicle for label in labels], bool)
        things = np.column_stack([centres, radii, radii])
        taken, shapes = things[is_seen], {}
        for index, label in enumerate(labels):
            is_covered = _overlaps(centres[index, None], np.zeros(2), things[is_vehicle])[0]
            if not (label.words and is_seen[index]) or (is_covered and not label.is_vehicle):
                continue
            half = np.array([_LETTER_PIXELS * len(label.words) + _MARGIN_PIXELS, _HEIGHT_PIXELS]) / 2.0
            offsets = (_SIDES * (radii[index] + half + _GAPS_PIXELS[:, None, None])).reshape(-1, 2)
            offsets[:, 1] *= -1.0 if label.goes_under else 1.0
            spots = centres[index] + offsets
            is_inside = (np.abs(spots) + half < np.array(size) / 2.0).all(1)
            if (spot := self._choose(index, is_inside & ~_overlaps(spots, half, taken))) is None:
                continue
            taken = np.vstack([taken, [*spots[spot], *half]])
            step = camera.axes[:, :2] @ offsets[spot] * pixels_m[index]
            shapes["labels", index] = text(
                label.words, label.place + step, _HEIGHT_PIXELS * pixels_m[index], label.colour
            )
            if label.is_vehicle or spot >= len(_SIDES):  # a line says whose it is
                to_rim = 1.0 - 1.0 / (np.abs(offsets[spot]) / half).max()
                ends = [label.place, label.place + to_rim * step]
                shapes["leaders", index] = lines(ends, _LEADER_PIXELS * pixels_m[index], label.colour)
        return shapes

    def _choose(self, index: int, is_free: Flags) -> int | None:
        if not is_free.any():
            return None
        best, before = int(is_free.argmax()), self._spots.get(index, 0)
        stays = is_free[before] and before // len(_SIDES) == best // len(_SIDES)
        self._spots[index] = before if stays else best
        return self._spots[index]


def _overlaps(centres: Floats, half: Floats, others: Floats) -> Flags:
    """Which rectangles about `centres` (N, 2) meet one of `others` (M, 4): centres and half sizes."""
    return (np.abs(centres[:, None] - others[:, :2]) < half + others[:, 2:]).all(2).any(1)
