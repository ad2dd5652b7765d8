"""SDF's simple shapes, each in the frame of its <collision> or <visual>."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.files.worlds.polygons import triangulated
from tmirs_ros.files.worlds.sdf.elements import Tag
from tmirs_ros.files.worlds.shapes import Boxes, Triangles, scaling, transform
from tmirs_ros.model.rotations import rotation_from_vector
from tmirs_ros.model.types import Floats

_ROUND_WITHIN_M = 0.02
_SEGMENTS = 24  # around a round mesh
_QUARTER = np.linspace(0.0, math.pi / 2.0, _SEGMENTS // 4 + 1)


def simple_shape(shape: Tag, scale: Floats) -> Boxes | Triangles | None:
    """None for a kind that is not among these. The defaults are SDFormat's."""

    def length(key: str, default: float = 1.0) -> float:
        return float(shape.numbers(key, [default], 0.0)[0])

    match shape.kind:
        case "box":
            return Boxes.upright("", np.zeros((1, 3)), shape.numbers("size", [1, 1, 1], 0.0)[None] * scale)
        case "cylinder":
            return _cylinder(length("radius") * scale[:2].max(), length("length") * scale[2])
        case "sphere":
            mesh = _capsule(length("radius"), 0.0)
        case "capsule":
            mesh = _capsule(length("radius", 0.5), length("length"))
        case "ellipsoid":
            mesh = _capsule(1.0, 0.0).moved(scaling(shape.numbers("radii", [1, 1, 1], 0.0)))
        case "cone":
            mesh = _revolved(
                np.array([0, length("radius"), 0]), np.array([-0.5, -0.5, 0.5]) * length("length")
            )
        case "polyline":
            points = np.array([point.numbers(".", [0, 0]) for point in shape.all("point")]).reshape(-1, 2)
            mesh = _extruded(points[(points != np.roll(points, 1, axis=0)).any(1)], length("height"))
        case _:
            return None
    return mesh.moved(scaling(scale))


def plane(shape: Tag, link: Tag, thickness_m: float) -> Boxes:
    """A slab behind it. Gazebo ignores a collision plane's size, so the link's visible one counts too."""
    normal = shape.numbers("normal", [0, 0, 1])
    if not normal.any():
        raise shape.error("expected a direction in <normal>, got zeros")
    size = np.max(
        [one.numbers("size", [1, 1], 0.0) for one in (shape, *link.all("visual/geometry/plane"))], 0
    )
    axis, pose = np.cross([0, 0, 1], normal), np.eye(4)
    sine = np.linalg.norm(axis)
    turn = math.atan2(sine, normal[2]) * (axis / sine if sine else np.array([1.0, 0.0, 0.0]))
    pose[:3, :3] = rotation_from_vector(turn)
    slab = Boxes.upright("", np.array([[0.0, 0.0, -thickness_m / 2.0]]), np.array([[*size, thickness_m]]))
    return slab.moved(pose)


def _cylinder(radius: float, length: float) -> Boxes:
    """Boxes through the axis, whose ends are the sides of a regular prism. It needs no mesh library."""
    count = min(max(math.ceil(math.pi / 4.0 * math.sqrt(radius / _ROUND_WITHIN_M)), 3), 16)
    half_angle = math.pi / (2 * count)
    width = 2.0 * radius * half_angle  # which keeps the perimeter, and so the shadow's mean width
    poses = np.array([transform((0, 0, 0), (0, 0, 2.0 * half_angle * n)) for n in range(count)])
    return Boxes("", poses, np.tile([width / math.tan(half_angle), width, length], (count, 1)))


def _capsule(radius: float, length: float) -> Triangles:
    radii, heights = radius * np.sin(_QUARTER), length / 2.0 + radius * np.cos(_QUARTER)
    shared = 0 if length else 1  # a sphere's halves have one equator
    return _revolved(np.append(radii, radii[::-1][shared:]), np.append(-heights, heights[::-1][shared:]))


def _revolved(radii: Floats, heights: Floats) -> Triangles:
    """An outline from pole to pole, turned about z."""
    circle = np.exp(2j * np.pi * np.arange(_SEGMENTS) / _SEGMENTS) * radii[:, None]
    vertices = np.column_stack([circle.real.ravel(), circle.imag.ravel(), heights.repeat(_SEGMENTS)])
    rings = np.arange(len(vertices)).reshape(-1, _SEGMENTS)
    rings[[0, -1]] = rings[[0, -1], :1]
    following = np.roll(rings, -1, axis=1)
    lower = np.stack([rings[1:-1], following[1:-1], following[2:]], -1)
    upper = np.stack([rings[:-2], following[1:-1], rings[1:-1]], -1)
    return Triangles.checked("", vertices, np.concatenate([lower, upper]))


def _extruded(points: Floats, height: float) -> Triangles:
    count = len(points)
    vertices = np.column_stack([np.tile(points, (2, 1)), np.repeat([0.0, height], count)])
    foot, following = np.arange(count), np.roll(np.arange(count), -1)
    cap = triangulated(vertices, foot, np.array([count]))
    sides = np.column_stack([foot, following, following + count, foot, following + count, foot + count])
    return Triangles("", vertices, np.concatenate([cap[:, ::-1], cap + count, sides.reshape(-1, 3)]))
