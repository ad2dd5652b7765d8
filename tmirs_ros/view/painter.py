"""Paints shapes into an image, far to near, without a graphics card or a window."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.spatial import ConvexHull

from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.view.camera import Camera
from tmirs_ros.view.meshes import unit_mesh
from tmirs_ros.view.shapes import BACKGROUND, Colour, Shape, bytes_from_colour

_OVERSAMPLING = 2
_NEAREST: Any = 0  # Pillow 9.0 has no enumeration for it
_TEXT_PIXELS = 13
_NEAR = 0.1  # of the camera's distance; what is nearer is cut off
_LIGHT = np.array([0.3, 0.7, 0.65])  # along the camera's axes


def painted(
    shapes: Iterable[Shape],
    camera: Camera,
    size: tuple[int, int],
    footer: str = "",
    backdrop: Image.Image | None = None,
) -> Image.Image:
    """Lines and triangles lie behind solids, and text before them. `backdrop` is an earlier result."""
    canvas = _Canvas(camera, _OVERSAMPLING * np.array(size), backdrop)
    texts, polygons = [], []
    for shape in shapes:
        if shape.kind == "text":
            texts.append(shape)
        elif shape.kind == "triangles":
            canvas.draw_triangles(shape)
        elif len(shape.points):
            canvas.draw_lines(shape)
        else:
            polygons += canvas.polygons(shape)
    for _, corners, colour in sorted(polygons, key=lambda polygon: -polygon[0]):
        canvas.pen.polygon(corners.ravel().tolist(), fill=colour)
    for shape in texts:
        canvas.write(canvas.pixels(shape.pose.position)[0], shape.text, shape.colour, "mm")
    canvas.write(_OVERSAMPLING * np.array([10, size[1] - 8]), footer, (0.75, 0.75, 0.75, 1.0), "ld")
    return canvas.image.reduce(_OVERSAMPLING)


class _Canvas:
    def __init__(self, camera: Camera, size: Floats, backdrop: Image.Image | None) -> None:
        self._camera, self._size = camera, size
        self.image = Image.new("RGB", tuple(size.tolist()), bytes_from_colour(BACKGROUND))
        if backdrop is not None:
            self.image = backdrop.resize(self.image.size, _NEAREST)
        self.pen = ImageDraw.Draw(self.image, "RGBA")

    def pixels(self, points: Floats) -> tuple[Floats, Floats]:
        places, depths = self._camera.project(points)
        return (self._size + places * self._size[1] * (1.0, -1.0)) / 2.0, depths

    def draw_triangles(self, shape: Shape) -> None:
        corners = shape.points.reshape(-1, 3, 3)
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        lit = np.abs(normals @ self._camera.axes @ _LIGHT) / np.linalg.norm(normals, axis=1).clip(1e-12)
        shades = np.outer(0.55 + 0.45 * lit, bytes_from_colour(shape.colour)).astype(int)
        places, shows = self._clipped(np.stack([corners, np.roll(corners, -1, axis=1)], axis=2))
        for index in np.flatnonzero(shows.any(1) & self._is_in_sight(places.reshape(-1, 6, 2))):
            outline = places[index, shows[index]].ravel().tolist()
            self.pen.polygon(outline, fill=(*shades[index].tolist(), round(255 * shape.colour[3])))

    def _clipped(self, ends: Floats) -> tuple[Floats, Flags]:
        """The pixels (..., 2, 2) of the lines `ends` (..., 2, 3), and which lines are far enough to show."""
        depths, near = self.pixels(ends)[1], _NEAR * self._camera.distance
        # An end that is too near slides along its line towards the other.
        shares = ((near - depths) / np.abs(np.diff(depths)).clip(1e-9)).clip(0.0, 1.0)
        return self.pixels(ends + shares[..., None] * (ends[..., ::-1, :] - ends))[0], depths.max(-1) > near

    def _is_in_sight(self, places: Floats) -> Flags:
        return ((places.max(1) >= 0.0) & (places.min(1) <= self._size)).all(1)

    def draw_lines(self, shape: Shape) -> None:
        places, shows = self._clipped(shape.segments)
        side = self.pixels(self._camera.focus + shape.size[0] * self._camera.axes[:, 0])[0]
        width = max(round(side[0] - self._size[0] / 2.0), _OVERSAMPLING)
        # Mixed beforehand, or the pieces would show where they overlap.
        mixed = shape.colour[3] * np.array(shape.colour) + (1.0 - shape.colour[3]) * np.array(BACKGROUND)
        for segment in places[shows & self._is_in_sight(places)]:
            self.pen.line(segment.ravel().tolist(), fill=bytes_from_colour(tuple(mixed)), width=width)

    def polygons(self, shape: Shape) -> list[tuple[float, Floats, tuple[int, ...]]]:
        """The depth, corners and colour of each face that shows; of a translucent solid, its outline."""
        vertices, triangles = unit_mesh(shape.kind)
        points = shape.pose.position + (vertices * shape.size) @ shape.pose.rotation.T
        places, depths = self.pixels(points)
        if depths.min() < _NEAR * self._camera.distance:
            return []
        colour = bytes_from_colour(shape.colour)
        if shape.colour[3] < 1.0:
            outline = places[ConvexHull(places, qhull_options="QJ").vertices]
            return [(depths.mean(), outline, (*colour, round(255 * shape.colour[3])))]
        first, second, third = points[triangles].swapaxes(0, 1)
        normals = np.cross(second - first, third - first)
        shows = (normals * (self._camera.position - first)).sum(1) > 0.0
        lit = normals[shows] @ self._camera.axes @ _LIGHT / np.linalg.norm(normals[shows], axis=1)
        shades = np.outer(0.75 + 0.25 * lit, colour).astype(int).tolist()
        faces = triangles[shows]
        return list(zip(depths[faces].mean(1), places[faces], map(tuple, shades), strict=True))

    def write(self, place: Floats, words: str, colour: Colour, anchor: str) -> None:
        self.pen.text(
            (float(place[0]), float(place[1])),
            words,
            bytes_from_colour(colour),
            _font(),
            anchor,
            align="center" if anchor == "mm" else "left",
            stroke_width=_OVERSAMPLING,
            stroke_fill=bytes_from_colour(BACKGROUND),
        )


@cache
def _font() -> ImageFont.FreeTypeFont:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    return ImageFont.truetype(str(path), _OVERSAMPLING * _TEXT_PIXELS)
