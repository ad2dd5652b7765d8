"""Rays among a world's boxes, in NumPy alone."""

from __future__ import annotations

import numpy as np

from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.model.world import Solids
from tmirs_ros.simulation.propagation.walls.bundles import Bundles
from tmirs_ros.simulation.propagation.walls.faces import Faces
from tmirs_ros.simulation.propagation.walls.materials import MATERIAL_NUMBERS, Crossings

_BRANCHES = 16  # of each node of the tree of bounding boxes
_NEVER_ZERO = 1e-15  # added to a step, which then has an inverse
_TOUCHING_M = 1e-5
_ROUNDING_M = 1e-3  # of the tree's single precision, kilometres from the origin


class BoxCaster:
    """Coordinates count from `origin`."""

    def __init__(self, solids: Solids, origin: Floats) -> None:
        order = _spatial_order(solids.centres, np.arange(len(solids.boxes)))
        self._names = np.array([box.name for box in solids.boxes], dtype=object)[order]
        self._materials = np.array([MATERIAL_NUMBERS[box.material] for box in solids.boxes])[order]
        self._centres, self._halves = solids.centres[order] - origin, solids.half_sizes[order]
        self._to_local = solids.rotations[order].swapaxes(1, 2).copy()
        corners = solids.corners[order] - origin
        self._tree = _tree(corners.min(1) - _ROUNDING_M, corners.max(1) + _ROUNDING_M)

    def crossings(self, bundles: Bundles) -> Crossings | None:
        """A ray that cuts a corner meets a slab as thin as its chord."""
        hop, box = self._near(bundles.starts, bundles.ends, bundles.radius)
        if not len(hop):
            return None
        knots = bundles.knots()
        enter, leave = self._spans(knots[hop], box)
        steps = np.abs(self._to_local[box] @ (bundles.ends - bundles.starts)[hop, :, None])[..., 0]
        # The slab lies between the two faces that a ray through the box's centre would pass.
        across = steps[np.arange(len(hop)), (steps / self._halves[box]).argmax(1)]
        thickness = np.diff(bundles.shares) @ np.maximum(leave - enter, 0.0) * across[:, None]
        pair, ray = np.nonzero(thickness > _TOUCHING_M)
        cosine = across / np.sqrt((steps * steps).sum(1) + _NEVER_ZERO)
        return Crossings(
            hop[pair] * knots.shape[-1] + ray, self._materials[box[pair]], thickness[pair, ray], cosine[pair]
        )

    def first_hits(self, starts: Floats, ends: Floats) -> Floats:
        """The share of each line (N) that lies before its first box; infinite without one."""
        hop, box = self._near(starts, ends, np.zeros(len(starts)))
        enter, leave = self._spans(np.stack([starts[hop], ends[hop]], -1)[..., None], box)
        hit = (leave - enter).ravel() * np.linalg.norm(ends - starts, axis=1)[hop] > _TOUCHING_M
        first = np.full(len(starts), np.inf)
        np.minimum.at(first, hop[hit], enter.ravel()[hit])
        return first

    def holding(self, points: Floats, air: Floats) -> tuple[Integers, list[str]]:
        """Which of `points` lie inside a box, and its name."""
        point, box = self._near(points, points, np.zeros(len(points)))
        local = (self._to_local[box] @ (points[point] - self._centres[box])[..., None])[..., 0]
        inside = (np.abs(local) < self._halves[box] - _TOUCHING_M).all(1)
        return point[inside], self._names[box[inside]].tolist()

    def faces(self) -> Faces:
        return Faces.joined([self._side(axis, sign) for axis in range(3) for sign in (-1.0, 1.0)])

    def _side(self, axis: int, sign: float) -> Faces:
        order = np.roll([1, 2, 0], -axis)
        axes, halves = sign * self._to_local[:, order], self._halves[:, order]
        centres = self._centres + axes[:, 2] * halves[:, 2:]
        return Faces(
            centres, axes, halves[:, :2], self._materials, 2.0 * halves[:, 2], np.full(len(axes), -1)
        )

    def _spans(self, knots: Floats, box: Integers) -> tuple[Floats, Floats]:
        """The shares (P, J - 1, S) of each leg of `knots` (P, 3, J, S) at which it enters and leaves."""
        to_local = self._to_local[box]
        flat = knots.reshape(len(box), 3, knots.shape[2] * knots.shape[3])
        local = (to_local @ flat - to_local @ self._centres[box, :, None]).reshape(knots.shape)
        # Single precision, and with the coordinate first, is three times as fast.
        local = local.swapaxes(0, 1).astype(np.float32, order="C")
        inverse = 1.0 / (local[:, :, :-1] - local[:, :, 1:] + np.float32(_NEVER_ZERO))
        middle = local[:, :, :-1] * inverse
        half = self._halves[box].T[..., None, None].astype(np.float32) * np.abs(inverse)
        return (middle - half).max(0, initial=0.0), (middle + half).min(0, initial=1.0)

    def _near(self, starts: Floats, ends: Floats, radius: Floats) -> tuple[Integers, Integers]:
        """Pairs of a line and a box whose bounds it may pass within `radius`."""
        lines = np.empty((7, len(starts), 1), np.float32)
        lines[:3, :, 0], lines[6, :, 0] = starts.T, radius
        lines[3:6, :, 0] = 1.0 / ((ends - starts).T + _NEVER_ZERO)
        line, node = np.arange(len(starts)), np.zeros(len(starts), int)
        for level in self._tree:
            bounds, own = level.take(node, 1), lines.take(line, 1)
            middle, half = (bounds[:3] - own[:3]) * own[3:6], (bounds[3:] + own[6]) * np.abs(own[3:6])
            pair, branch = np.nonzero((middle - half).max(0, initial=0) <= (middle + half).min(0, initial=1))
            line, node = line[pair], node[pair] * _BRANCHES + branch
        return line, node


def _spatial_order(centres: Floats, chosen: Integers) -> Integers:
    """`chosen`, so ordered that the boxes under each node of the tree lie close together."""
    if len(chosen) <= _BRANCHES:
        return chosen
    places = centres[chosen]
    chosen = chosen[np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")]
    first = 1 << (len(chosen) - 1).bit_length() - 1
    return np.append(_spatial_order(centres, chosen[:first]), _spatial_order(centres, chosen[first:]))


def _tree(low: Floats, high: Floats) -> list[Floats]:
    """From the root down, each node's branches (6, nodes, branches): centres and half sizes, or NaN."""
    spare = np.full((-len(low) % _BRANCHES, 3), np.nan)
    low, high = (np.vstack([corner, spare]).reshape(-1, _BRANCHES, 3) for corner in (low, high))
    level = np.concatenate([high + low, high - low], -1).transpose(2, 0, 1) / 2.0
    above = _tree(np.nanmin(low, 1), np.nanmax(high, 1)) if len(low) > 1 else []
    return [*above, np.ascontiguousarray(level, np.float32)]
