"""A Nav2 occupancy map as boxes that stand on its plane."""

from __future__ import annotations

import math
import warnings
from pathlib import Path

import numpy as np

from tmirs_ros.files.scenes.ranges import MAX_SCENE_BYTES, RANGES, Range
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.files.text import errors_about, read_text
from tmirs_ros.files.worlds.cells import SMALLER_MAP, filled, rectangles
from tmirs_ros.files.worlds.limits import MAX_FILE_BYTES, MAX_PIXELS, check_count, check_file
from tmirs_ros.files.worlds.shapes import Boxes, transform
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Flags, Integers

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_SHARE = Range(0, 1)
_SAVED_UNKNOWN = 205  # the grey in which Nav2 saves unknown cells, even beside a threshold that calls it free


def read_map(path: Path, height_m: float | None) -> Boxes:
    """In the frame that the map's `origin` is given in."""
    check_file(path, MAX_SCENE_BYTES)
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
    low, high = rectangles(filled(occupied, unknown, cell_m))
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
            check_count(math.prod(image.size), MAX_PIXELS, "pixels", SMALLER_MAP)
            if image.mode.startswith("I"):  # 16 bits, which Pillow would clip
                return (np.asarray(image) >> 8).astype(np.uint8)[::-1], np.ones(image.size[::-1], bool)
            pixels = np.asarray(image.convert("RGBA").convert("LA"))[::-1]
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"expected at most {MAX_PIXELS:,} pixels; {SMALLER_MAP}") from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = "another kind of file" if isinstance(error, Image.UnidentifiedImageError) else "a damaged one"
        raise InputError(f"expected a PGM, PNG or BMP image, got {cause}") from error
    return pixels[..., 0], pixels[..., 1] == 255
