"""Stands in for more triangles than a picture can hold: the cells of a grid that they pass through."""

from __future__ import annotations

import numpy as np

from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.types import Flags, Floats, Integers

_SAMPLES = 1_000_000
_FINEST_CELLS = 1_000_000
_LONGEST_ROW = 400
_COARSER = 1.4
_QUAD = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)], bool)


def blocks(triangles: Floats, normals: Floats, most: int) -> tuple[Floats, Floats, float]:
    """At most `most` triangles (T, 3, 3) around the filled cells, their edges (E, 2, 3), a cell's width.

    The length of each of `normals` is in proportion to the area that its triangle is to count with.
    """
    areas = np.linalg.norm(normals, axis=1)
    # The grid is turned to the walls' commonest direction, or they would become stairs.
    bearings = (normals[:, 0] + 1j * normals[:, 1]) / areas.clip(1e-12)
    axes = rotation_from_rpy(0.0, 0.0, float(np.angle(areas @ bearings**4)) / 4.0)
    points = _samples(triangles, areas) @ axes
    low, extent = points.min(0), np.ptp(points, axis=0)
    cell_m = max(float(np.cbrt(extent.prod() / _FINEST_CELLS)), float(extent.max()) / _LONGEST_ROW, 1e-3)
    while True:
        counts = np.ceil(extent / cell_m).clip(1).astype(int)
        steps = extent.clip(1e-6) / counts  # so that the outermost faces stay where they are
        filled = np.zeros(counts + 2, bool)
        filled[tuple(np.minimum((points - low) // steps, counts - 1).astype(int).T + 1)] = True
        faces = np.vstack([_faces(filled, axis) for axis in range(3)])
        if len(faces) <= most:
            edges = np.vstack([_edges(filled, axis) for axis in range(3)])
            return (low + (faces - 1) * steps) @ axes.T, (low + (edges - 1) * steps) @ axes.T, cell_m
        cell_m *= _COARSER


def _samples(triangles: Floats, areas: Floats) -> Floats:
    """Points (N, 3) spread evenly over the area."""
    sums = np.cumsum(areas)
    chosen = np.searchsorted(sums, (np.arange(_SAMPLES) + 0.5) * sums[-1] / _SAMPLES)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), _SAMPLES)
    return np.einsum("nc,ncx->nx", weights, triangles[chosen])


def _faces(filled: Flags, axis: int) -> Integers:
    """The triangles across `axis` between a filled and an empty cell, joined into long rectangles."""
    layer, row, first, end = _runs(np.diff(filled.transpose(np.roll([0, 1, 2], -axis)), axis=0))
    layer, row, first, end = np.array([layer, row, first, end])[:, np.lexsort((row, end, first, layer))]
    goes_on = (np.diff([layer, first, end]) == 0).all(0) & (np.diff(row) == 1)
    opens, closes = np.append(True, ~goes_on), np.append(~goes_on, True)
    low = np.column_stack([row[opens], first[opens]])
    high = np.column_stack([row[closes] + 1, end[closes]])
    corners = np.insert(np.where(_QUAD, high[:, None], low[:, None]), 0, layer[opens, None] + 1, axis=2)
    return np.roll(corners, axis, axis=2).reshape(-1, 3, 3)


def _edges(filled: Flags, axis: int) -> Integers:
    """The lines along `axis` that have an odd number of filled cells around them."""
    cells = filled.transpose(np.roll([1, 2, 0], -axis))
    layer, row, first, end = _runs(np.diff(np.diff(cells, axis=0), axis=1))
    ends = np.array([[first, layer + 1, row + 1], [end, layer + 1, row + 1]])
    is_long = end - first > 2  # a cell that the samples missed would be a speck
    return np.roll(ends.transpose(2, 0, 1)[is_long], axis, axis=2)


def _runs(flags: Flags) -> tuple[Integers, Integers, Integers, Integers]:
    """Each run along the last axis: its two other indices, its first cell, and the one after its last."""
    layer, row, change = np.nonzero(np.diff(flags, axis=2))  # the grid's rim is empty
    return layer[::2], row[::2], change[::2] + 1, change[1::2] + 1
