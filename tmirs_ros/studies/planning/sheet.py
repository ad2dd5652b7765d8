"""The floor plan for a customer: one page on where the accuracy is met, and why not elsewhere."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.transforms import Bbox, TransformedBbox
from scipy.ndimage import distance_transform_edt

from tmirs_ros.files.output import replacing
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Station
from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.studies import floor_plan
from tmirs_ros.studies.figures import png_bytes
from tmirs_ros.studies.planning.causes import MET, OUTDOORS, SOLID, shares
from tmirs_ros.studies.planning.coverage import Grid
from tmirs_ros.studies.planning.sampling import flight_volume
from tmirs_ros.studies.planning.space import cut_height

# In the order of the causes. They differ in lightness too, for colour-blind readers.
_KEYS = (
    ("#6cc7a0", "Met, from the first search"),
    ("#c4ecd6", "Met, once the vehicle is tracked"),
    ("#7f8fc9", "Shadow: walls hide the stations"),
    ("#f2e394", "Range: the stations are too far, or too weak"),
    ("#ee8866", "Geometry: the stations' directions are too alike"),
    ("#ffb8c6", "Reflections: walls blur the directions"),
    ("#b9a24a", "Facing: stations and surface face away from each other"),
    ("#dddddd", "Outside the region that is searched"),
)
_PAGE_IN = (11.69, 8.27)  # A4
_DPI = 150
_MAP = (0.055, 0.235, 0.915, 0.625)  # left, bottom, width and height, as shares of the page
_STATION, _ROUTE = "#12263a", "#b3202c"
_OUTLINE = [patheffects.withStroke(linewidth=2.2, foreground="white")]
_LABEL_RISES_PT = (12, -12, 25, -25, 38, -38, 12)  # in a crowd, the nearest after all
_MOST_ROUTE_POINTS = 2000
_DIGIT_SPACE = "\u2007"


@dataclass(frozen=True, eq=False)
class Sheet:
    """The `causes` (cells^2) on a `grid`, the `route` (N, 3) if there is one, and the page's text."""

    scene: Scene
    grid: Grid
    causes: Integers
    route: Floats | None
    title: str
    findings: str
    note: str


def write_sheet(stem: Path, sheet: Sheet) -> None:
    """Write `stem`.png and `stem`.pdf."""
    figure = _figure(sheet)
    with replacing(stem.with_suffix(".png")) as draft:
        draft.write_bytes(png_bytes(figure))
    with replacing(stem.with_suffix(".pdf")) as draft:
        figure.savefig(draft, format="pdf", metadata={"Creator": None, "CreationDate": None})


def _figure(sheet: Sheet) -> Figure:
    scene, grid = sheet.scene, sheet.grid
    figure = page(*_PAGE_IN, _DPI)
    axes = figure.add_axes(_MAP)
    _draw_causes(axes, sheet)
    _frame(axes, scene, grid)
    floor_plan.draw_world(axes, scene.world, cut_height(scene, grid.height_m))
    marks = [*_draw_flight(axes, scene, sheet.route), *_draw_stations(axes, scene)]
    if not scene.world.is_empty:
        marks.append(Patch(color=floor_plan.SOLID, label="Wall or solid at this height"))
        marks.append(Patch(facecolor=floor_plan.FAINT, label="Overhead or below"))
    keys = [
        Patch(color=colour, label=f"{share:.1%}".rjust(6, _DIGIT_SPACE) + f"  {label}")
        for cause, ((colour, label), share) in enumerate(zip(_KEYS, shares(sheet.causes), strict=True))
        if share or cause == MET
    ]
    left = _MAP[0]
    for x, handles, title, columns in (
        (left, keys, f"Free space on this map, at z = {grid.height_m:g} m", 1),
        (0.47, marks, "Symbols", 2),
    ):
        figure.legend(
            handles=handles,
            ncol=columns,
            loc="upper left",
            bbox_to_anchor=(x, 0.172),
            frameon=False,
            fontsize=8.5,
            borderpad=0,
            borderaxespad=0,
            labelspacing=0.3,
        )
        figure.text(x, 0.178, title, fontsize=9, weight="bold", va="bottom")
    _draw_scale(axes)
    figure.text(left, 0.965, plain(sheet.title), fontsize=16, weight="bold", va="top")
    figure.text(left, 0.93, plain(sheet.findings), fontsize=10.5, va="top")
    figure.text(0.47, 0.03, textwrap.fill(sheet.note, 105), fontsize=7.5, color="0.35", va="bottom")
    return figure


def page(width_in: float, height_in: float, dpi: int) -> Figure:
    """A figure to lay out by hand, which halves the time to draw it."""
    figure = Figure((width_in, height_in), dpi)
    FigureCanvasAgg(figure)
    return figure


def plain(text: str) -> str:
    """A pair of dollar signs in a name would start a formula."""
    return text.replace("$", r"\$")


def _draw_causes(axes: Axes, sheet: Sheet) -> None:
    causes = sheet.causes.reshape(sheet.grid.cells, -1)
    if (causes < SOLID).any():
        # A cell whose centre is in a solid may reach out of it, and there it is like the next.
        cells, nearest = distance_transform_edt(causes >= SOLID, return_indices=True)
        causes = np.where((causes == SOLID) & (cells < 1.5), causes[tuple(nearest)], causes)
    colours = to_rgba_array([*(colour for colour, _ in _KEYS), "white", "white"])
    image = axes.imshow(colours[causes], origin="lower", extent=sheet.grid.area, interpolation="nearest")
    if (causes == OUTDOORS).any() and (extent := sheet.scene.world.solids.extent):
        image.set_clip_box(TransformedBbox(Bbox(np.array([extent.low[:2], extent.high[:2]])), axes.transData))


def _frame(axes: Axes, scene: Scene, grid: Grid) -> None:
    """The map, and the stations that are not far from it."""
    corners, places = np.reshape(grid.area, (2, 2)).T, scene.site.station_positions[:, :2]
    size = np.ptp(corners, axis=0).max()
    points = np.vstack([corners, places[(np.abs(places - corners.mean(0)) < 1.5 * size).all(1)]])
    low, high = points.min(0) - 0.03 * size, points.max(0) + 0.03 * size
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_xlabel("x (m)", fontsize=8, loc="right", labelpad=1)
    axes.set_ylabel("y (m)", fontsize=8, loc="top", labelpad=1)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.tick_params(labelsize=8, color="0.6")
    for spine in axes.spines.values():
        spine.set_color("0.6")


def _draw_flight(axes: Axes, scene: Scene, route: Floats | None) -> list[Artist]:
    volume = flight_volume(scene.flight)
    width, depth = (volume.high - volume.low)[:2]
    outline = Rectangle(tuple(volume.low[:2]), width, depth, fill=False, linestyle="--", linewidth=0.9)
    outline.set(label="Flight volume", zorder=2)
    axes.add_patch(outline)
    if route is None:
        return [outline]
    x, y = route[:: len(route) // _MOST_ROUTE_POINTS + 1, :2].T
    style: dict[str, Any] = {
        "color": _ROUTE,
        "linewidth": 1.4,
        "marker": "o",
        "markersize": 4,
        "label": "Route and its start",
    }
    (line,) = axes.plot(x, y, markevery=[0], path_effects=_OUTLINE, **style)
    return [outline, line]


def _draw_stations(axes: Axes, scene: Scene) -> list[Artist]:
    """An arrow is the aim from above, so it is short for a station that looks steeply down."""
    size, kinds = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())), {}
    axes.apply_aspect()
    taken = []
    for station in scene.site.stations:
        place, aim = station.pose.position[:2], station.pose.rotation[:2, 0]
        is_tx, tip = station is scene.site.transmitter, place + 0.07 * size * aim
        kinds[is_tx] = Line2D([place[0]], [place[1]], color=_STATION, linestyle="", markeredgecolor="white")
        kinds[is_tx].set(marker="*" if is_tx else "o", markersize=17 if is_tx else 8, zorder=4)
        kinds[is_tx].set_label("Transmitter" if is_tx else "Receiver, with its aim")
        axes.add_line(kinds[is_tx])
        if np.hypot(*aim) > 0.1:
            arrow = {"arrowstyle": "-|>", "color": _STATION, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.1}
            axes.annotate("", tuple(tip), tuple(place), arrowprops=arrow)
        taken.append(Bbox(np.sort(axes.transData.transform([place, tip]), 0)).padded(6.0))
    for station in scene.site.stations:
        if axes.viewLim.contains(*station.pose.position[:2]):
            taken.append(_label(axes, station, taken))
    return list(kinds.values())


def _label(axes: Axes, station: Station, taken: list[Bbox]) -> Bbox:
    """Name it at the nearest corner that is not `taken`, and return the label's place."""
    x, y, z = station.pose.position
    pitch = math.degrees(math.asin(np.clip(station.pose.rotation[2, 0], -1.0, 1.0)))
    text = plain(f"{station.name}  {z:.1f} m, {abs(pitch):.0f}° {'up' if pitch > 0 else 'down'}")
    backing = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    label = axes.annotate(
        text, (x, y), (0, 0), textcoords="offset points", va="center", size=7.5, bbox=backing
    )
    assert isinstance(axes.figure.canvas, FigureCanvasAgg)
    for rise, side in product(_LABEL_RISES_PT, (1, -1)):
        label.set(position=(6 * side, rise), horizontalalignment="left" if side > 0 else "right")
        box = label.get_window_extent(axes.figure.canvas.get_renderer()).padded(3.0)
        if axes.bbox.x0 < box.x0 and box.x1 < axes.bbox.x1 and not box.count_overlaps(taken):
            break
    return box


def _draw_scale(axes: Axes) -> None:
    """A bar of 1, 2 or 5 times a power of ten, above the map."""
    left, right = axes.get_xlim()
    power = 10.0 ** math.floor(math.log10((right - left) / 5.0))
    length = max(step * power for step in (1, 2, 5) if step * power <= (right - left) / 5.0 or step == 1)
    above: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "color": "black", "clip_on": False}
    axes.plot([right - length] * 2 + [right] * 2, [1.022, 1.012, 1.012, 1.022], linewidth=1.2, **above)
    axes.text(right - length, 1.012, f"{length:g} m  ", ha="right", va="bottom", fontsize=8, **above)
