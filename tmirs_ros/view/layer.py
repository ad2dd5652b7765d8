"""Shapes as the nodes of viser's scene."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import viser

from tmirs_ros.model.pose import Pose
from tmirs_ros.view.meshes import unit_mesh
from tmirs_ros.view.shapes import BACKGROUND, Shape, Shapes, bytes_from_colour

_DROPPED_SHARE = 2e-5  # of a position; viser takes a smaller move for none, even one of metres


class Layer:
    """Keeps a branch of viser's scene equal to the shapes. viser sends only what has changed."""

    def __init__(self, scene: viser.SceneApi, root: str) -> None:
        self._scene, self._frame = scene, scene.add_frame(root, show_axes=False)
        self._drawn: dict[tuple[str, int], tuple[Shape, Any]] = {}

    def show(self, shapes: Shapes, pose: Pose | None = None) -> None:
        if pose is not None:
            _place(self._frame, pose)
        for key in self._drawn.keys() - shapes.keys():
            self._drawn.pop(key)[1].remove()
        for key, shape in shapes.items():
            before, handle = self._drawn.get(key, (None, None))
            if shape is before:
                continue
            if before is None or shape.kind != before.kind or shape.kind == "triangles":
                before, handle = None, self._add(f"{self._frame.name}/{key[0]}{key[1]}", shape)
            else:
                _change(handle, before, shape)
            if before is None or not _is_placed_alike(before, shape):
                _place(handle, _origin(shape))
            self._drawn[key] = shape, handle

    def remove(self) -> None:
        self._frame.remove()

    def _add(self, name: str, shape: Shape) -> Any:
        scene, properties = self._scene, _properties(shape)
        if shape.kind == "text":
            return scene.add_label(name, anchor="center-center", **properties)
        if shape.kind == "triangles":
            vertices, faces = shape.points - shape.points[0], np.arange(len(shape.points)).reshape(-1, 3)
            return scene.add_mesh_simple(name, vertices, faces, side="double", **properties)
        if len(shape.points):
            return scene.add_line_segments(name, **properties)
        is_flat = shape.kind != "ellipsoid"
        return scene.add_mesh_simple(name, *unit_mesh(shape.kind), flat_shading=is_flat, **properties)


def _change(handle: Any, before: Shape, shape: Shape) -> None:
    """viser's own test of whether a value has changed is slow, and a fleet has many lines."""
    has_same_style = shape.colour == before.colour and shape.size[0] == before.size[0]
    for name, value in _properties(shape).items():
        if not (has_same_style and name in ("colors", "thickness", "color", "opacity")):
            setattr(handle, name, value)


def _origin(shape: Shape) -> Pose:
    """Points count from the first, as survey coordinates are too long for single precision."""
    return Pose(shape.points[0]) if len(shape.points) else shape.pose


def _is_placed_alike(before: Shape, shape: Shape) -> bool:
    return len(shape.points) > 0 and before.points[0].tolist() == shape.points[0].tolist()


def _properties(shape: Shape) -> dict[str, Any]:
    if shape.kind == "text":
        return {"text": shape.text}
    opacity = shape.colour[3]
    if shape.kind in ("lines", "strip"):
        # viser's lines are opaque, so a faint one is mixed with the background, and drawn thinner.
        mixed = 255.0 * (opacity * np.array(shape.colour[:3]) + (1.0 - opacity) * np.array(BACKGROUND[:3]))
        return {
            "points": (shape.segments - shape.points[0]).astype(np.float32),
            "colors": mixed.astype(np.uint8),
            "thickness": float(shape.size[0]) * (0.15 if opacity < 0.3 else 1.0),
        }
    return {
        "scale": tuple(shape.size.tolist()),
        "color": bytes_from_colour(shape.colour),
        "opacity": opacity if opacity < 1.0 else None,
    }


def _place(handle: Any, pose: Pose) -> None:
    if 0.0 < math.dist(handle.position, pose.position) < _DROPPED_SHARE * math.hypot(*pose.position):
        handle.position = np.zeros(3)
    handle.position, handle.wxyz = pose.position, pose.quaternion[[3, 0, 1, 2]]
