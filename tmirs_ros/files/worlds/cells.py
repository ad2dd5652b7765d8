"""From an occupancy grid's cells [y, x] to few rectangles."""

from __future__ import annotations

import numpy as np

from tmirs_ros.files.worlds.limits import MAX_BOXES, check_count
from tmirs_ros.model.types import Flags, Integers

SMALLER_MAP = "crop the map, or save it with larger cells"

_STREAK_M = 0.1  # of free cells, which a beam leaves where it slips into a rack
_ENCLOSED = 0.7  # of a patch's outline; a scanned rack's has gaps


def filled(occupied: Flags, unknown: Flags, cell_m: float) -> Flags:
    """With the unknown patches that lie within an occupied outline: the insides of racks and pillars."""
    from scipy.ndimage import grey_closing, label

    unseen = grey_closing(occupied | unknown, size=1 + round(_STREAK_M / cell_m - 0.49)) & ~occupied
    patch, count = label(unseen)
    outline, walled = np.zeros(count + 1), np.zeros(count + 1)
    for axis in (0, 1):
        for step in (1, -1):
            own, inside, wall = (np.moveaxis(cells, axis, 0)[::step] for cells in (patch, unseen, occupied))
            rim = inside[:-1] & ~inside[1:]
            outline += np.bincount(own[:-1][rim], minlength=count + 1)
            walled += np.bincount(own[:-1][rim & wall[1:]], minlength=count + 1)
    enclosed = walled >= _ENCLOSED * outline
    # What reaches the image's edge is the outdoors.
    enclosed[np.concatenate([[0], patch[0], patch[-1], patch[:, 0], patch[:, -1]])] = False
    return occupied | enclosed[patch]


def rectangles(cells: Flags) -> tuple[Integers, Integers]:
    """Low and high corners (N, 2), in x and y, of rectangles that cover `cells` once.

    The largest go first, so that a ragged rack is one block with crumbs around it, not a stack of slices.
    """
    corners = np.count_nonzero(np.diff(np.diff(cells, axis=0), axis=1))
    check_count(int(corners) // 4, MAX_BOXES, "boxes", SMALLER_MAP)
    left, taken = cells.copy(), []
    while left.any():
        found = _widest(left)
        for x0, y0, x1, y1 in found[
            np.argsort(-(found[:, 2:] - found[:, :2]).prod(1), kind="stable")
        ].tolist():
            if left[y0:y1, x0:x1].all():
                left[y0:y1, x0:x1] = False
                taken.append((x0, y0, x1, y1))
        check_count(len(taken), MAX_BOXES, "boxes", SMALLER_MAP)
    return np.array(taken)[:, :2], np.array(taken)[:, 2:]


def _widest(cells: Flags) -> Integers:
    """Corners (N, 4) of each column of cells, made as wide as it can be, wherever it would have to narrow."""
    found, width = [], cells.shape[1]
    x, tops = np.arange(width), np.flatnonzero(cells.any(1)) + 1
    start, end, height = np.zeros(width, int), np.full(width, width), np.zeros(width, int)
    for y in np.union1d(tops - 1, tops):
        row = cells[y] if y < len(cells) else np.zeros(width, bool)
        new_start = np.maximum(start, np.maximum.accumulate(np.where(row, 0, x + 1)))
        new_end = np.minimum(end, np.minimum.accumulate(np.where(row, width, x)[::-1])[::-1])
        done = np.flatnonzero((height > 0) & ((new_start > start) | (new_end < end)))
        found.append(np.column_stack([start[done], y - height[done], end[done], np.full(len(done), y)]))
        start, end, height = new_start * row, np.where(row, new_end, width), (height + 1) * row
    return np.unique(np.concatenate(found), axis=0)
