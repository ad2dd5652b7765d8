"""A scene's world, opened up: its inside translucent, and its roof, floor and outer walls in outline."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.spatial import ConvexHull

from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.model.world import Solids, World
from tmirs_ros.view.blocks import blocks
from tmirs_ros.view.camera import Camera
from tmirs_ros.view.shapes import SAND, Shape, Shapes, faded, lines

MAX_TRIANGLES = 24_000
MAX_EDGES = 4_000

_KEPT_TRIANGLES = MAX_TRIANGLES // 4  # the largest, where there are too many
_MOST_UPRIGHT_RATIO = 3.0  # of the upright edges' length to the others'
_SHELL_M = 0.6  # the thickest outer wall
_FLAT_COSINE = 0.9  # two triangles that are more alike have no edge between them
_BOX_SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
_BOX_TRIANGLES = _BOX_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
_DIRECTIONS = np.array([way for way in itertools.product((-3, -1, 0, 1, 3), repeat=3) if any(way)], float)


def world_shapes(world: World, site: Site, unit: float) -> Shapes:
    """At most `MAX_TRIANGLES` and `MAX_EDGES`, however large the world."""
    triangles = _triangles(world.solids)
    normals = _normals(triangles)
    areas = np.linalg.norm(normals, axis=1)
    if not areas.any():
        return {}
    too_small = np.partition(areas, -_KEPT_TRIANGLES)[-_KEPT_TRIANGLES] if len(areas) > MAX_TRIANGLES else 0.0
    is_kept = areas > too_small * (1.0 + 1e-6)  # equal boxes are drawn alike
    faces, edges, cell_m = triangles[is_kept], _creases(triangles[is_kept]), 0.0
    if areas[~is_kept].any():
        more_faces, more_edges, cell_m = blocks(
            triangles[~is_kept], normals[~is_kept], MAX_TRIANGLES - len(faces)
        )
        faces, edges = np.vstack([faces, more_faces]), np.vstack([edges, more_edges])
    faces = faces[~_is_shell(faces, site, _SHELL_M + cell_m)]
    # Far to near, as the first camera sees them, since none of the three programs sorts a shape's faces.
    faces = faces[np.argsort(faces.sum(1) @ Camera.for_site(site, world).axes[:, 2])]
    shapes = {
        ("world", 0): Shape("triangles", np.ones(3), faded(SAND, 0.22), points=faces.reshape(-1, 3)),
        ("world_edges", 0): lines(_telling(edges), 0.04 * unit, faded(SAND, 0.6)),
    }
    return {key: shape for key, shape in shapes.items() if len(shape.points)}


def _triangles(solids: Solids) -> Floats:
    of_boxes = solids.corners[:, _BOX_TRIANGLES].reshape(-1, 3, 3)
    return np.vstack([of_boxes, *(mesh.vertices[mesh.triangles] for mesh in solids.meshes)])


def _normals(triangles: Floats) -> Floats:
    """Twice as long as a triangle's area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _creases(triangles: Floats) -> Floats:
    """The edges (E, 2, 3) at which the surface bends or ends."""
    if not len(triangles):
        return np.zeros((0, 2, 3))
    vertices, numbers = np.unique(triangles.reshape(-1, 3).round(4), axis=0, return_inverse=True)
    ends = np.sort(numbers.reshape(-1, 3)[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    pairs, first, edge, counts = np.unique(ends, True, True, True, axis=0)
    normals = np.repeat(_normals(triangles), 3, axis=0)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    is_bent = np.abs((normals * normals[first[edge.ravel()]]).sum(1)) < _FLAT_COSINE
    return vertices[pairs[(counts == 1) | (np.bincount(edge.ravel(), is_bent) > 0)]]


def _telling(edges: Floats) -> Floats:
    """The longest. A slanting wall that is built of many boxes would look like a fence with its uprights."""
    steps = edges[:, 1] - edges[:, 0]
    lengths = np.linalg.norm(steps, axis=1)
    is_upright = np.abs(steps[:, 2]) > _FLAT_COSINE * lengths
    if lengths[is_upright].sum() > _MOST_UPRIGHT_RATIO * lengths[~is_upright].sum():
        edges, lengths = edges[~is_upright], lengths[~is_upright]
    return edges[np.argsort(-lengths)[:MAX_EDGES]]


def _is_shell(triangles: Floats, site: Site, thickness_m: float) -> Flags:
    """Which lie along a side of the convex hull of the world and the site."""
    corners = triangles - site.region.centre
    points = np.vstack([corners.reshape(-1, 3), site.station_positions - site.region.centre, np.zeros(3)])
    outermost = points[np.unique([(points @ way).argmax() for way in _DIRECTIONS])]
    is_shell = np.zeros(len(triangles), bool)
    if len(outermost) > 3:
        for *normal, offset in ConvexHull(outermost, qhull_options="QJ").equations:
            is_shell |= (corners @ normal).min(1) + offset > -thickness_m
    return is_shell
