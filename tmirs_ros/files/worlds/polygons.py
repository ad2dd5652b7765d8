"""Flat polygons as triangles. A fan would close the door of a wall that is drawn as one polygon."""

from __future__ import annotations

import numpy as np

from tmirs_ros.files.worlds.limits import check_count, check_triangles
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats, Integers

_MOST_CORNERS = 2000


def triangulated(vertices: Floats, corners: Integers, counts: Integers) -> Integers:
    """Indices (T, 3). `corners` index `vertices`, one polygon after another, `counts` for each."""
    check_triangles(int(np.maximum(counts - 2, 0).sum()))
    if corners.min(initial=0) < 0 or corners.max(initial=-1) >= len(vertices):
        raise InputError(f"a face refers to a vertex that is not among the {len(vertices)}")
    firsts, triangles = np.cumsum(counts) - counts, [np.zeros((0, 3), int)]
    for count in np.unique(counts[counts >= 3]):
        polygons = corners[firsts[counts == count, None] + np.arange(count)]
        fans = polygons[:, [(0, second, second + 1) for second in range(1, count - 1)]]
        if count > 3:
            spokes = vertices[polygons[:, 1:]] - vertices[polygons[:, :1]]
            normals = np.cross(spokes[:, :-1], spokes[:, 1:])
            whole = normals.sum(1, keepdims=True)
            for folded in np.flatnonzero(((normals * whole).sum(2) < -1e-9 * (whole**2).sum(2)).any(1)):
                fans[folded] = polygons[folded][_ears(vertices[polygons[folded]], whole[folded, 0])]
        triangles.append(fans.reshape(-1, 3))
    return np.concatenate(triangles)


def _ears(points: Floats, normal: Floats) -> Integers:
    """Ear clipping, with the polygon's plane as the complex plane."""
    check_count(len(points), _MOST_CORNERS, "corners in a concave face", "export it as triangles")
    axis = np.abs(normal).argmax()
    flat = (points - points[0]) @ np.roll([0, 1, 1j * np.sign(normal[axis])], axis)
    left, triangles, at, misses = list(range(len(points))), [], 0, 0
    while len(left) > 2:
        ear = [left[(at + step) % len(left)] for step in (-1, 0, 1)]
        ends, others = flat[ear, None], flat[left]
        sides = ((ends[[1, 2, 0]] - ends).conj() * (others - ends)).imag
        covered = (sides >= 0).all(0) & (others != ends).all(0)
        # An outline that crosses itself has no ear left at some point.
        if (sides[0, (at + 1) % len(left)] > 0 and not covered.any()) or misses > len(left):
            triangles.append(ear)
            left.remove(ear[1])
            misses = 0
        else:
            at, misses = at + 1, misses + 1
        at %= len(left)
    return np.array(triangles)
