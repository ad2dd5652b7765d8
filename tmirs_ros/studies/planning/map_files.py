"""A map of the coverage, as a picture and as a table."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from tmirs_ros.files.output import replacing, write_text
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Flags, Floats, Integers
from tmirs_ros.studies.figures import COLOURS, png_bytes
from tmirs_ros.studies.floor_plan import draw_world_alike
from tmirs_ros.studies.planning.accuracy import Requirement
from tmirs_ros.studies.planning.causes import MET, SOLID
from tmirs_ros.studies.planning.coverage import Coverage, Grid
from tmirs_ros.studies.planning.sampling import flight_volume
from tmirs_ros.studies.planning.sheet import page, plain
from tmirs_ros.studies.planning.space import cut_height

_NOTHING = "0.85"
_WIDEST_RATIO = 100.0  # of a logarithmic colour scale; bounds soar where a fix is about to be lost
_WIDEST_SNR_DB = 50.0
_OUTLINE = [patheffects.withStroke(linewidth=2.5, foreground="white")]


def write_map(
    stem: Path,
    scene: Scene,
    grid: Grid,
    coverage: Coverage,
    causes: Integers,
    requirement: Requirement,
    note: str,
) -> None:
    """Write `stem`.csv and `stem`.png; `note` goes into the picture's title."""
    write_text(stem.with_suffix(".csv"), _table(scene, coverage, causes))
    with replacing(stem.with_suffix(".png")) as draft:
        draft.write_bytes(png_bytes(_figure(scene, grid, coverage, causes < SOLID, requirement, note)))


def _table(scene: Scene, coverage: Coverage, causes: Integers) -> str:
    columns = {
        "position_bound_m": coverage.position_m,
        "orientation_bound_deg": np.degrees(coverage.orientation_rad),
        "meets_accuracy": causes == MET,
        "condition_number": coverage.condition,
        "second_link_snr_db": coverage.snr_db,
        "visible_links": coverage.visible,
        "heard_links": coverage.heard,
    }
    for station, snr_db in zip(scene.site.receivers, coverage.receiver_snr_db.T, strict=True):
        columns[f"snr_db_{station.name}"] = snr_db
    columns.update(
        tracking_position_bound_m=coverage.tracked[:, 0],
        tracking_orientation_bound_deg=np.degrees(coverage.tracked[:, 1]),
        free_space=causes < SOLID,
        cause=causes,
    )
    row = ",".join(["%.12g"] * 3 + ["%.6g"] * len(columns))  # coordinates may be UTM's
    values = np.column_stack([coverage.points, *columns.values()])
    return "\n".join([",".join(["x_m", "y_m", "z_m", *columns]), *(row % tuple(line) for line in values), ""])


def _figure(
    scene: Scene, grid: Grid, coverage: Coverage, free: Flags, requirement: Requirement, note: str
) -> Figure:
    orientation_deg, asked_deg = (
        np.degrees(coverage.orientation_rad),
        math.degrees(requirement.orientation_rad),
    )
    counts = BoundaryNorm(np.arange(len(scene.site.receivers) + 2) - 0.5, 256)
    panels = [  # title, values, scale, the level to outline
        ("position bound (m)", coverage.position_m, _log_scale(coverage.position_m), requirement.position_m),
        ("orientation bound (deg)", orientation_deg, _log_scale(orientation_deg), asked_deg),
        ("condition number", coverage.condition, _log_scale(coverage.condition), None),
        (
            "sweep SNR, second strongest link (dB)",
            coverage.snr_db,
            _snr_scale(coverage.snr_db),
            requirement.min_snr_db,
        ),
        ("links visible", coverage.visible, counts, None),
        (f"links heard ({requirement.min_snr_db:g} dB or more)", coverage.heard, counts, None),
    ]
    figure = page(11.5, 7.0, 110)
    figure.subplots_adjust(0.04, 0.07, 0.945, 0.91, 0.36, 0.16)
    all_axes = figure.subplots(2, 3).ravel().tolist()
    for axes, (title, values, scale, level) in zip(all_axes, panels, strict=True):
        axes.set_title(title if level is None else f"{title}; line: {level:g}", fontsize=9)
        _draw_values(figure, axes, grid, np.where(free, values, np.nan).reshape(grid.cells, -1), scale, level)
        _draw_site(axes, scene, grid)
    draw_world_alike(all_axes, scene.world, cut_height(scene, grid.height_m))
    figure.suptitle(plain(f"{scene.name} at z = {grid.height_m:g} m, {note}"))
    figure.supxlabel(
        "x and y in metres. Bright is good; grey: no fix, or no signal. Dashed: the flight volume. "
        "Star: transmitter; dots: receivers, with their aim.",
        fontsize=9,
    )
    return figure


def _log_scale(values: Floats) -> Normalize:
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.01, 1.0)
    return LogNorm(low, np.clip(high, 2.5 * low, _WIDEST_RATIO * low))  # wide enough to hold a tick


def _snr_scale(values: Floats) -> Normalize:
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, _WIDEST_SNR_DB)
    return Normalize(np.clip(low, high - _WIDEST_SNR_DB, high - 1.0), high)


def _draw_values(
    figure: Figure, axes: Axes, grid: Grid, values: Floats, scale: Normalize, level: float | None
) -> None:
    low_is_good = isinstance(scale, LogNorm)
    colours = colormaps["viridis_r" if low_is_good else "viridis"].with_extremes(bad=_NOTHING)
    shown = np.ma.masked_invalid(values)
    image = axes.imshow(
        shown, cmap=colours, norm=scale, origin="lower", extent=grid.area, interpolation="nearest"
    )
    bar = figure.colorbar(
        image,
        cax=axes.inset_axes((1.04, 0.0, 0.045, 1.0)),
        format=FuncFormatter(lambda value, _: f"{value:g}"),
    )
    bar.ax.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 3, 5)) if low_is_good else MaxNLocator(6, integer=True)
    )
    bar.ax.tick_params(labelsize=8)
    bar.ax.yaxis.set_minor_locator(NullLocator())
    if level is not None and (values < level).any() and (values > level).any():
        # Contours cannot cross infinite values, and the edge of the coverage belongs to the line.
        spread = 2.0 * abs(level) + 10.0
        finite = np.nan_to_num(values, nan=np.nan, posinf=level + spread, neginf=level - spread)
        axes.contour(finite, [level], colors=COLOURS[1], linestyles="solid", origin="lower", extent=grid.area)


def _draw_site(axes: Axes, scene: Scene, grid: Grid) -> None:
    volume = flight_volume(scene.flight)
    width, depth = (volume.high - volume.low)[:2]
    axes.add_patch(Rectangle(tuple(volume.low[:2]), width, depth, fill=False, linestyle="--"))
    arrow_m = 0.1 * (grid.area[1] - grid.area[0])
    for station in scene.site.stations:
        place, aim = station.pose.position[:2], arrow_m * station.pose.rotation[:2, 0]
        marker, size = ("*", 11) if station is scene.site.transmitter else ("o", 5)
        axes.plot(*np.transpose([place, place + aim]), color="black", linewidth=1, path_effects=_OUTLINE)
        axes.plot(*place, marker, color="black", markeredgecolor="white", markersize=size)
        axes.annotate(
            station.name, tuple(place), (4, 4), textcoords="offset points", fontsize=7, path_effects=_OUTLINE
        )
    axes.set(xlim=grid.area[:2], ylim=grid.area[2:])
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
