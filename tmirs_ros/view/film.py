"""A flight as a short GIF: the whole site, and beside it a vehicle from nearby."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from tmirs_ros.model.types import Floats
from tmirs_ros.model.world import World
from tmirs_ros.view.camera import Camera, pitch_for, world_corners
from tmirs_ros.view.labels import Label, LabelLayout
from tmirs_ros.view.painter import painted
from tmirs_ros.view.shapes import GREY, Shape, bytes_from_colour, without_text
from tmirs_ros.view.site import UP, Grid, site_shapes
from tmirs_ros.view.vehicle import VehiclePicture, labels_of
from tmirs_ros.view.world import world_shapes

MAX_FRAMES = 80

_FRAME_S = 0.1
_WHOLE, _NEARBY = (540, 420), (300, 420)  # pixels
_NEARBY_UNITS = 13.0
_HEADROOM_UNITS = 1.5  # for the ellipsoid
_COLOURS = 64
_FLAT_COLOURS = 24  # of those, the commonest, which are kept exactly
# Pillow 9.0 has no enumerations for these.
_RARE_COLOURS_TOO: Any = 1
_NO_DITHERING: Any = 0


class _Frame(NamedTuple):
    time_s: float
    shapes: list[Shape]
    labels: list[Label]
    caption: str  # this and the next are the first vehicle's
    place: Floats | None


class Film:
    """Plays in real time. A flight too long for `MAX_FRAMES` is sped up."""

    def __init__(
        self, pictures: Sequence[VehiclePicture], duration_s: float, title: str, world: World | None = None
    ) -> None:
        self._pictures, self._title, self._world = pictures, title, world or World()
        self._step_s = max(_FRAME_S, duration_s / MAX_FRAMES)
        self._frames: list[_Frame] = []
        self._places = [*pictures[0].site.station_positions]

    def is_due(self, time_s: float) -> bool:
        return (len(self._frames) + 0.5) * self._step_s <= time_s

    def take(self, time_s: float) -> None:
        """Keeps the pictures as they are, for every frame that is due."""
        shapes: list[Shape] = []
        first = self._pictures[0]
        for picture in self._pictures:
            shapes += without_text(picture.trails() | picture.in_world()).values()
            if picture.pose is not None:
                shapes += [shape.placed(picture.pose) for shape in without_text(picture.on_board()).values()]
                self._places.append(picture.pose.position + _HEADROOM_UNITS * picture.unit * UP)
        place = None if first.pose is None else first.pose.position
        while self.is_due(time_s):
            self._frames.append(_Frame(time_s, shapes, labels_of(self._pictures), first.caption(), place))

    def __len__(self) -> int:
        return len(self._frames)

    def write(self, path: Path) -> None:
        images = list(self._images())
        # With one palette and no dithering, what stands still is stored once.
        palette = _palette(images[:: math.ceil(len(images) / 6)])
        first, *rest = (image.quantize(palette=palette, dither=_NO_DITHERING) for image in images)
        first.save(
            path, "GIF", save_all=True, append_images=rest, duration=1000 * _FRAME_S, loop=0, optimize=True
        )

    def _images(self) -> Iterator[Image.Image]:
        site, unit = self._pictures[0].site, self._pictures[0].unit
        still, walls = without_text(site_shapes(site, unit)), world_shapes(self._world, site, unit).values()
        del still["region", 0]
        places = (
            self._places if len(self._places) > len(site.stations) else [*self._places, site.region.centre]
        )
        points = np.vstack([places, world_corners(site, self._world)])
        whole = Camera.showing(points, unit, _WHOLE[0] / _WHOLE[1], pitch_for(site))
        backdrop = painted([*Grid.for_site(site).shapes(unit).values(), *walls], whole, _WHOLE)
        nearby = replace(whole, focus=site.region.centre, distance=_NEARBY_UNITS * unit)
        pace = f", {self._step_s / _FRAME_S:.1f} times real time" if self._step_s > 1.05 * _FRAME_S else ""
        layout = LabelLayout()
        for time_s, shapes, labels, caption, place in self._frames:
            nearby = nearby if place is None else replace(nearby, focus=place)
            image = Image.new("RGB", (_WHOLE[0] + 1 + _NEARBY[0], _WHOLE[1]), bytes_from_colour(GREY))
            labelled = [*still.values(), *shapes, *layout.shapes(labels, whole, _WHOLE).values()]
            image.paste(painted(labelled, whole, _WHOLE, f"{self._title}{pace}: {time_s:.1f} s", backdrop))
            image.paste(painted([*walls, *shapes], nearby, _NEARBY, caption), (_WHOLE[0] + 1, 0))
            yield image


def _palette(images: Sequence[Image.Image]) -> Image.Image:
    """The colours of the large flat areas, and a spread of the others for edges and thin lines."""
    sample = Image.fromarray(np.vstack([np.asarray(image) for image in images]))
    counted = sorted(sample.getcolors(sample.width * sample.height) or [], reverse=True)
    spread = sample.quantize(_COLOURS - _FLAT_COLOURS, _RARE_COLOURS_TOO).getpalette() or []
    flat = np.ravel([colour for _, colour in counted[:_FLAT_COLOURS]]).tolist()
    palette = Image.new("P", (1, 1))
    palette.putpalette([*flat, *spread[: 3 * (_COLOURS - _FLAT_COLOURS)]])
    return palette
