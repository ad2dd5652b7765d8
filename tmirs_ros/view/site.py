"""What stands still: the stations, the region and the ground."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.view.shapes import BLUE, GREY, WHITE, Colour, Shape, Shapes, faded, lines, solid, text

UP = np.array([0.0, 0.0, 1.0])
CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
TEXT_HEIGHT = 0.8  # in drawing units

_BOX_EDGES = np.array([(a, b) for a, b in itertools.combinations(CORNERS, 2) if abs(a - b).sum() == 1])
_UNITS_ACROSS = 40.0


def drawing_unit(site: Site) -> float:
    """In metres. Real arrays are centimetres wide and would vanish, so sizes follow the site's extent."""
    extent = np.ptp(np.vstack([site.station_positions, site.region.centre]), axis=0)
    return max(float(np.linalg.norm(extent)), 1.0) / _UNITS_ACROSS


def site_shapes(site: Site, unit: float) -> Shapes:
    """The stations with their aim and names, and the region."""
    region = site.region
    shapes = {
        ("region", 0): lines(
            region.low + _BOX_EDGES * (region.high - region.low), 0.04 * unit, faded(GREY, 0.5)
        )
    }
    for index, station in enumerate(site.stations):
        pose, colour, size = station.pose, BLUE if index else WHITE, station_unit(site, index, unit)
        shapes["stations", index] = solid("box", size * np.array([0.12, 1.0, 1.0]), colour, pose)
        shapes["aim", index] = solid("arrow", size * np.array([2.5, 0.15, 0.15]), colour, pose)
        shapes["names", index] = station_label(site, index, unit, station.name, colour)
    return shapes


def station_label(site: Site, index: int, unit: float, words: str, colour: Colour, row: int = 0) -> Shape:
    """Under a station that looks up and over one that looks down, clear of its arrow and its links."""
    size = station_unit(site, index, unit)
    height = size * ((2.7 if looks_down(site, index) else -1.4) - 1.3 * row)
    return text(words, site.station_positions[index] + height * UP, TEXT_HEIGHT * size, colour)


def looks_down(site: Site, index: int) -> bool:
    return bool(site.station_rotations[index, 2, 0] < -0.1)


def station_unit(site: Site, index: int, unit: float) -> float:
    """Stations that stand close together, as around a landing pad, are drawn smaller."""
    distances = np.linalg.norm(site.station_positions - site.station_positions[index], axis=1)
    return float(np.clip(np.sort(distances)[1] / 5.0, unit / 5.0, unit))


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells on the ground, under the stations. `centre` (3) is a corner of four of them."""

    centre: Floats
    cell_m: float
    cells: int

    @classmethod
    def for_site(cls, site: Site) -> Grid:
        places = np.vstack([site.station_positions, site.region.centre])
        width = max(float(np.ptp(places[:, :2], axis=0).max()), 1.0)
        decade = 10.0 ** math.floor(math.log10(width / 5.0))
        cell_m = max(step * decade for step in (1, 2, 5) if step * decade <= width / 5.0 + 1e-9)
        middle = np.round((places.min(0) + places.max(0)) / 2.0 / cell_m) * cell_m
        # The ground is z = 0, unless the site stands far from that, as one in survey coordinates does.
        lowest = float(places[:, 2].min())
        height = 0.0 if abs(lowest) < width / 2.0 else lowest
        return cls(np.array([*middle[:2], height]), cell_m, 2 * math.ceil(width / cell_m / 2.0 + 0.5))

    def shapes(self, unit: float) -> Shapes:
        steps = self.cell_m * (np.arange(self.cells + 1) - self.cells / 2.0)
        along_y = np.array([(x, y, 0.0) for x in steps for y in steps[[0, -1]]])
        ends = self.centre + np.vstack([along_y, along_y[:, [1, 0, 2]]])
        return {("grid", 0): lines(ends, 0.04 * unit, faded(GREY, 0.4))}
