"""A world from above. Its areas are one image, so that no number of shapes makes a picture large."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.image import AxesImage
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from tmirs_ros.model.types import Flags, Floats, Integers
from tmirs_ros.model.world import World
from tmirs_ros.simulation.propagation.walls.topology import row_numbers

SOLID, FAINT = to_rgba("#3c4147"), to_rgba("#3c4147", 0.25)

_PIXELS = (500, 1500)  # along the longer side: the axes' own, within these
_ROOM_M = (3.0, 8.0)  # what is this wide in both directions is a floor or a roof; less in a small world
_LIFT_M = 0.0101  # a robot's own height is the floor's top, which is not in its way
_WELD_M = 1e-4
_MOST_VECTOR_LINES = 4000
_EDGES_PER_BATCH = 100_000
_BOX_SIDES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def draw_world(axes: Axes, world: World, height_m: float) -> None:
    """Draw what stands at `height_m` solid, and what is overhead or below faint, but for floors and roofs.

    It lies over images and under lines. Limits that are set stay, and only what is within them is drawn.
    """
    draw_world_alike([axes], world, height_m)


def draw_world_alike(panels: Sequence[Axes], world: World, height_m: float) -> None:
    """The same on several `panels` with the same limits, for the cost of one."""
    solids, height_m = world.solids, height_m + _LIFT_M
    if solids.extent is None:
        return
    low, high = solids.extent.low[:2], solids.extent.high[:2]
    room_m = float(np.clip((high - low).min() / 2.0, *_ROOM_M))
    if not panels[0].get_autoscale_on():
        shown = np.sort([panels[0].get_xlim(), panels[0].get_ylim()]).T
        low, high = np.maximum(low, shown[0]), np.minimum(high, shown[1])
        if (low > high).any():
            return
    raster = _Raster.over(low, high, int(np.clip(max(panels[0].bbox.size), *_PIXELS)))
    sides = solids.corners[:, _BOX_SIDES].reshape(-1, 4, 3)
    triangles = np.concatenate([np.zeros((0, 3, 3)), *(m.vertices[m.triangles] for m in solids.meshes)])
    of_boxes, of_meshes = _section(sides, height_m), _section(triangles, height_m)
    layers = raster.windings(_footprints(sides)) + raster.windings(_footprints(triangles))

    pixels = np.zeros((*raster.shape, 4), np.uint8)
    pixels[..., :3] = np.multiply(SOLID[:3], 255)
    pixels[layers > _wide_layers(layers, room_m / raster.step), 3] = 255 * FAINT[3]
    pixels[(raster.windings(of_boxes) != 0) | _enclosed(raster, of_meshes, room_m), 3] = 255
    far = low + raster.step * np.array(raster.shape[::-1])
    # The outlines keep a wall in sight that is thinner than a pixel.
    outlines = np.concatenate([of_boxes, of_meshes])
    lines = np.concatenate([outlines, np.full((len(outlines), 1, 2), np.nan)], 1)
    parts = np.array_split(lines, len(lines) // _MOST_VECTOR_LINES + 1)
    for axes in panels:
        image = AxesImage(axes, origin="lower", extent=(low[0], far[0], low[1], far[1]), zorder=1.4)
        image.set_data(pixels)
        image.set_clip_path(axes.patch)
        axes.add_image(image)
        axes.update_datalim([low, high])
        for part in parts:
            axes.plot(
                *part.reshape(-1, 2).T, color=SOLID, linewidth=0.7, zorder=1.5, rasterized=len(parts) > 1
            )


@dataclass(frozen=True, eq=False)
class _Raster:
    """Square pixels of `step` metres, counted from the corner `low`."""

    low: Floats
    step: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, low: Floats, high: Floats, pixels: int) -> _Raster:
        step = max(float((high - low).max()), 1.0) / pixels
        columns, rows = ((high - low) / step).astype(int) + 1
        return cls(low, step, (rows, columns))

    def crossings(self, edges: Floats) -> tuple[Integers, Integers]:
        """Where `edges` (N, 2, 2) cross the rows: each time the edge, and the first pixel to its right."""
        (x, y), (far_x, far_y) = ((edges - self.low) / self.step - 0.5).transpose(1, 2, 0)
        first, end = np.clip(np.ceil([np.minimum(y, far_y), np.maximum(y, far_y)]), 0, self.shape[0])
        counts = (end - first).astype(int)
        edge = np.repeat(np.arange(len(edges)), counts)
        row = np.arange(len(edge)) + (first - counts.cumsum() + counts)[edge]
        column = x[edge] + (row - y[edge]) * (far_x - x)[edge] / (far_y - y)[edge]
        return edge, (row * (self.shape[1] + 1) + np.clip(np.ceil(column), 0, self.shape[1])).astype(int)

    def summed(self, pixel: Integers, steps: Floats) -> Integers:
        """The image that changes by `steps` at each `pixel`, from left to right."""
        changes = np.bincount(pixel, steps, self.shape[0] * (self.shape[1] + 1))
        return changes.astype(np.int32).reshape(self.shape[0], -1).cumsum(1, np.int32)[:, :-1]

    def windings(self, edges: Floats) -> Integers:
        """How many times the `edges` run anticlockwise round each pixel."""
        total = np.zeros(self.shape, np.int32)
        for start in range(0, len(edges), _EDGES_PER_BATCH):
            batch = edges[start : start + _EDGES_PER_BATCH]
            edge, pixel = self.crossings(batch)
            total += self.summed(pixel, np.sign(batch[:, 0, 1] - batch[:, 1, 1])[edge])
        return total


def _section(polygons: Floats, height_m: float) -> Floats:
    """The edges (N, 2, 2) in which a level plane cuts convex `polygons` (P, V, 3), in their own sense."""
    above = polygons[..., 2] > height_m
    cut = above.any(1) & ~above.all(1)
    polygons, above, ends = polygons[cut], above[cut], []
    following, rows = np.roll(polygons, -1, 1), np.arange(len(polygons))
    for passes in (above & ~np.roll(above, -1, 1), ~above & np.roll(above, -1, 1)):
        start, end = polygons[rows, passes.argmax(1)], following[rows, passes.argmax(1)]
        ends.append(start + (end - start) * (height_m - start[:, 2:]) / (end - start)[:, 2:])
    return np.stack(ends, 1)[..., :2]


def _footprints(polygons: Floats) -> Floats:
    """The edges (N, 2, 2) of `polygons` from above, each anticlockwise. Upright ones have none."""
    flat = polygons[..., :2]
    area = _cross(flat[:, 1] - flat[:, 0], flat[:, 2] - flat[:, 0])
    flat = np.concatenate([flat[area > 1e-10], flat[area < -1e-10, ::-1]])
    return np.stack([flat, np.roll(flat, -1, 1)], 2).reshape(-1, 2, 2)


def _wide_layers(layers: Integers, room_px: float) -> Integers:
    """How many of each pixel's `layers` belong to a patch that has room for a square of `room_px`."""
    narrowest = ndimage.minimum_filter(layers, int(min(room_px, max(layers.shape))) + 1, mode="nearest")
    wide = np.zeros_like(layers)
    for count in np.unique(narrowest[narrowest > 0]):
        patch, patches = ndimage.label(layers >= count)
        wide[(np.bincount(patch[narrowest >= count], minlength=patches + 1) > 0)[patch]] = count
    return wide


def _enclosed(raster: _Raster, edges: Floats, room_m: float) -> Flags:
    """The pixels within the closed loops of a mesh's section, but for the insides of rooms."""
    if not len(edges):
        return np.zeros(raster.shape, bool)
    local = edges - edges[0, 0]
    joint = row_numbers(np.rint(local.reshape(-1, 2) / _WELD_M + 0.123)).reshape(-1, 2)
    joins = coo_matrix((np.ones(len(joint), bool), tuple(joint.T)), (joint.max() + 1,) * 2)
    loop_of_joint = connected_components(joins, directed=False)[1].astype(int)
    closed = np.bincount(loop_of_joint, np.bincount(joint.ravel()) % 2) == 0
    loop = loop_of_joint[joint[:, 0]]
    area = np.bincount(loop, _cross(local[:, 0], local[:, 1])) / 2.0  # a hole's has the other sign
    length = np.bincount(loop, np.linalg.norm(local[:, 1] - local[:, 0], axis=1))
    edge, pixel = raster.crossings(edges[closed[loop]])
    loop = loop[closed[loop]][edge]
    order = np.lexsort((pixel, loop))
    loop, pixel, inward = loop[order], pixel[order], 1.0 - 2.0 * (np.arange(len(order)) % 2)
    is_wide = (4.0 * np.abs(area) > room_m * length)[loop]
    narrow = raster.summed(pixel, inward * np.where(area < 0.0, -1.0, 1.0)[loop] * ~is_wide)
    between_wide = raster.summed(pixel, inward * is_wide) % 2
    return (narrow != 0) | (between_wide > _wide_layers(between_wide, room_m / 2.0 / raster.step))


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
