"""A Nav2 occupancy map as boxes that stand on its plane."""

from __future__ import annotations

import math
import warnings
from pathlib import Path

import numpy as np

from tmirs_ros.files.scenes.ranges import MAX_SCENE_BYTES, RANGES, Range
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.files.text import errors_about, read_text
from tmirs_ros.files.worlds.limits import MAX_BOXES, MAX_FILE_BYTES, MAX_PIXELS, check_count, check_file
from tmirs_ros.files.worlds.shapes import Boxes, transform
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Flags, Integers

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_SHARE = Range(0, 1)
_SAVED_UNKNOWN = 205  # the grey in which Nav2 saves unknown cells, even beside a threshold that calls it free
_ENCLOSED = 0.75  # of an unknown patch's outline; a scanned rack's has gaps
_CURE = "crop the map, or save it with larger cells"


def read_map(path: Path, height_m: float | None) -> Boxes:
    """In the frame that the map's `origin` is given in."""
    root = Entry.parse(read_text(path, MAX_SCENE_BYTES))
    # Nav2 passes over keys that it does not know, and other tools add some.
    keys = {key: entry for key in (*_REQUIRED, "mode") if (entry := root.find(key)) is not None}
    for key in _REQUIRED:
        if key not in keys:
            raise InputError(f"expected a Nav2 map, which has the key {key!r}")
    if height_m is None:
        raise InputError("a map does not say how high its walls are; set `height_m` beside its `path`")
    cell_m = keys["resolution"].number(Range(1e-4, 100))
    x, y, yaw = keys["origin"].numbers(3, RANGES["position"])
    occupied, unknown = _cells(path.parent / keys["image"].text(), keys)
    if not occupied.any():
        raise InputError("the map has no occupied cell; check its `occupied_thresh`, `negate` and `mode`")
    low, high = _rectangles(occupied | _enclosed(unknown, occupied))
    centres = np.column_stack([(low + high) * cell_m / 2.0, np.full(len(low), height_m / 2.0)])
    sizes = np.column_stack([(high - low) * cell_m, np.full(len(low), height_m)])
    return Boxes.upright(path.name, centres, sizes).moved(transform((x, y, 0.0), (0.0, 0.0, yaw)))


def _cells(image: Path, keys: dict[str, Entry]) -> tuple[Flags, Flags]:
    """Which cells [y, x] are occupied, and which unknown."""
    mode = keys["mode"].text().lower() if "mode" in keys else "trinary"
    if mode not in ("trinary", "scale", "raw"):
        raise keys["mode"].mismatch("trinary, scale or raw")
    negate = keys["negate"].text() != "0" if keys["negate"].text().isdecimal() else keys["negate"].flag()
    occupied_from, free_to = keys["occupied_thresh"].number(_SHARE), keys["free_thresh"].number(_SHARE)
    with errors_about(f"its image {image}"):
        grey, opaque = _pixels(image)
    shades = np.arange(256)
    if mode == "raw":  # per cent as they stand, whatever `negate` and the alpha channel say
        return ((shades / 100 >= occupied_from) & (shades <= 100))[grey], grey > 100
    occupancy = (shades if negate else 255 - shades) / 255
    free = occupancy <= free_to
    occupied = (occupancy >= occupied_from) & ~free
    unknown = ~occupied & (~free | (shades == _SAVED_UNKNOWN)) & (mode == "trinary")
    return occupied[grey] & opaque, unknown[grey] | ~opaque


def _pixels(path: Path) -> tuple[Integers, Flags]:
    """Shades from 0 to 255, and which pixels are opaque, from the bottom row up."""
    from PIL import Image

    check_file(path, MAX_FILE_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF"))
        with image:
            check_count(math.prod(image.size), MAX_PIXELS, "pixels", _CURE)
            if image.mode.startswith("I"):  # 16 bits, which Pillow would clip
                return (np.asarray(image) >> 8).astype(np.uint8)[::-1], np.ones(image.size[::-1], bool)
            pixels = np.asarray(image.convert("RGBA").convert("LA"))[::-1]
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"expected at most {MAX_PIXELS:,} pixels; {_CURE}") from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = "another kind of file" if isinstance(error, Image.UnidentifiedImageError) else "a damaged one"
        raise InputError(f"expected a PGM, PNG or BMP image, got {cause}") from error
    return pixels[..., 0], pixels[..., 1] == 255


def _enclosed(unknown: Flags, occupied: Flags) -> Flags:
    """The unknown patches that lie within an occupied outline: the insides of racks and pillars."""
    from scipy.ndimage import label

    patch, count = label(unknown)
    outline, walled = np.zeros(count + 1), np.zeros(count + 1)
    for axis in (0, 1):
        for step in (1, -1):
            own, known, wall = (np.moveaxis(cells, axis, 0)[::step] for cells in (patch, ~unknown, occupied))
            rim = known[1:] & ~known[:-1]
            outline += np.bincount(own[:-1][rim], minlength=count + 1)
            walled += np.bincount(own[:-1][rim & wall[1:]], minlength=count + 1)
    enclosed = walled >= _ENCLOSED * outline
    # What reaches the image's edge is the outdoors.
    enclosed[np.concatenate([[0], patch[0], patch[-1], patch[:, 0], patch[:, -1]])] = False
    return enclosed[patch]


def _rectangles(cells: Flags) -> tuple[Integers, Integers]:
    """Corners (N, 2) in x and y of rectangles that cover `cells` once.

    A cell joins the longer of its two runs, so that a ragged wall falls into strips along it, not across.
    """
    corners = np.count_nonzero(np.diff(np.diff(cells, axis=0), axis=1))
    check_count(corners // 4, MAX_BOXES, "boxes", _CURE)
    along_x = cells & (_run_lengths(cells) >= _run_lengths(cells.T).T)
    rows, columns = _stacked_runs(along_x), _stacked_runs((cells & ~along_x).T)[:, :, ::-1]
    choices = np.concatenate([rows, columns], 1), _stacked_runs(cells), _stacked_runs(cells.T)[:, :, ::-1]
    low, high = min(choices, key=np.size)
    check_count(len(low), MAX_BOXES, "boxes", _CURE)
    return low, high


def _runs(cells: Flags) -> tuple[Integers, Integers, Integers]:
    """The row, start and end of each run of cells."""
    row, column = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    return row[::2], column[::2], column[1::2]


def _run_lengths(cells: Flags) -> Integers:
    _, start, end = _runs(cells)
    lengths = np.zeros(cells.shape, np.uint16)
    lengths[cells] = np.minimum(end - start, 0xFFFF).astype(np.uint16).repeat(end - start)
    return lengths


def _stacked_runs(cells: Flags) -> Integers:
    """Low and high corners (2, N, 2), in column and row, of the stacks of equal runs."""
    row, start, end = _runs(cells)
    runs = np.column_stack([start, end, row])[np.lexsort((row, end, start))]
    first = np.flatnonzero((np.diff(runs, axis=0, prepend=-1) != (0, 0, 1)).any(1))
    start, end, row = runs[first].T
    return np.array([[start, row], [end, row + np.diff(first, append=len(runs))]]).swapaxes(1, 2)
