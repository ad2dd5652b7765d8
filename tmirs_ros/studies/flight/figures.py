"""The figures of a flight report. `rows` are those of `FlightLog.rows`; `times` count from the start."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.proj3d import proj_transform
from numpy.typing import NDArray
from scipy.special import chdtri

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.studies.figures import COLOURS, lay_out, literal, many_colours, name_points, new_figure
from tmirs_ros.studies.flight.log import STATES
from tmirs_ros.studies.flight.shadows import spans
from tmirs_ros.studies.floor_plan import SOLID, draw_world

_BLUE, _RED, _GREEN, _GREY = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[7]


def path_figure(scene: Scene, rows: NDArray[Any]) -> Figure:
    """The paths among the stations in 3D, and from above: among the walls, or else on their own."""
    site, walled = scene.site, not scene.world.is_empty
    figure = new_figure(10.0, 4.8)
    # The layout overlooks a 3D view's z label.
    grid = figure.add_gridspec(1, 2, wspace=0.15, width_ratios=(1.0, 1.7 if walled else 1.0))
    space: Any = figure.add_subplot(grid[0], projection="3d")
    above = figure.add_subplot(grid[1])
    truth, estimate, stations = rows["truth"][:, :3], rows["estimate"][:, :3], site.station_positions
    missed = truth[np.isnan(estimate[:, 0])]
    for axes, count in ((space, 3), (above, 2)):
        axes.plot(*truth.T[:count], color=_GREY, linewidth=3.0, alpha=0.6, label="truth")
        axes.plot(*estimate.T[:count], ".", color=_BLUE, markersize=1.5, label="estimate")
        if len(missed):
            axes.plot(*missed.T[:count], "x", color=_RED, markersize=4, label="no pose")
        axes.plot(*truth[:1].T[:count], "o", color=_GREEN, label="start")
        axes.set(xlabel="x (m)", ylabel="y (m)")
    for x, y, z in stations:
        space.plot([x, x], [y, y], [min(z, 0.0), z], color=_GREY, linewidth=0.8)
    draw_stations(space, stations)
    extent = np.ptp(np.vstack([truth, stations]), axis=0)
    space.set_box_aspect(np.maximum(extent, max(0.3 * extent.max(), 1.0)))
    space.set_zlabel("z (m)")
    space.locator_params(nbins=3 if walled else 5)
    above.set_aspect("equal", adjustable="datalim")
    if walled:
        draw_stations(above, stations[:, :2])
        draw_walls(above, scene, truth)
    above.grid(alpha=0.3)
    above.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=4, frameon=False)
    lay_out(figure)
    seen_at = stations[:, :2] if walled else np.transpose(proj_transform(*stations.T, space.get_proj())[:2])
    names = [station.name for station in site.stations]
    name_points(above if walled else space, names, seen_at, ["black"] * len(names))
    return figure


def draw_stations(axes: Axes, places: Floats) -> None:
    """The transmitter comes first."""
    axes.plot(*places[:1].T, "^", color=_RED, markeredgecolor="white", markersize=8)
    axes.plot(*places[1:].T, "v", color="black", markeredgecolor="white", markersize=8)


def draw_walls(axes: Axes, scene: Scene, path: Floats) -> None:
    """Those around the stations and the `path`, at its usual height. A far larger world is cut off."""
    if (extent := scene.world.solids.extent) is None:
        return
    points = np.vstack([path, scene.site.station_positions])[:, :2]
    low, high = points.min(0), points.max(0)
    reach = 0.3 * (high - low).max() + 1.0
    low = np.clip(extent.low[:2], low - reach, low) - 0.1 * reach
    high = np.clip(extent.high[:2], high, high + reach) + 0.1 * reach
    axes.set_aspect("equal", adjustable="box")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    draw_world(axes, scene.world, float(np.median(path[:, 2])))


def error_figure(times: Floats, rows: NDArray[Any]) -> Figure:
    figure = new_figure(10.0, 5.6)
    grid = figure.subplots(3, 2, sharex=True, sharey="col", squeeze=False)
    for column, (label, scale) in enumerate((("{} (cm)", 100.0), ("about {} (degrees)", np.degrees(1.0)))):
        errors = scale * rows["error"][:, 3 * column : 3 * column + 3]
        bands = 3.0 * scale * rows["std"][:, 3 * column : 3 * column + 3]
        for axes, name, error, band in zip(grid[:, column], "xyz", errors.T, bands.T, strict=True):
            axes.fill_between(times, -band, band, color=_BLUE, alpha=0.2, linewidth=0)
            axes.plot(times, error, color=_BLUE, linewidth=0.6)
            outside = np.abs(error) > band
            axes.plot(times[outside], error[outside], ".", color=_RED, markersize=3)
            axes.set_ylabel(label.format(name))
            axes.grid(alpha=0.3)
        # Every error stays in view; a band that balloons for a moment may leave it.
        reach = max(np.nanmax(np.abs(errors)), np.percentile(np.nan_to_num(bands), 95), 1e-6)
        grid[0, column].set_ylim(-1.15 * reach, 1.15 * reach)
        grid[-1, column].set_xlabel("time (s)")
    return figure


def nees_figure(times: Floats, rows: NDArray[Any]) -> Figure:
    figure = new_figure(10.0, 2.6)
    axes = figure.add_subplot()
    axes.axhspan(*chdtri(6, [0.975, 0.025]), color=_GREEN, alpha=0.15, linewidth=0)
    axes.axhline(6.0, color=_GREEN)
    axes.plot(times, np.maximum(rows["nees"], 1e-2), ".", color=_BLUE, markersize=2)
    axes.set(yscale="log", xlabel="time (s)", ylabel="NEES")
    return figure


def link_figure(
    site: Site, times: Floats, rows: NDArray[Any], blocked: tuple[Floats, Flags] | None = None
) -> Figure:
    """Each link's SNR above the tracker's state. Between them go the times and flags of `blocked` hops."""
    count = len(site.receivers)
    heights = [3.2, *([0.2 * (count + 1)] if blocked else []), 1.3]
    figure = new_figure(10.0, 0.3 + sum(heights))
    links, *walls, states = figure.subplots(len(heights), sharex=True, gridspec_kw={"height_ratios": heights})
    colours = list(COLOURS[:count]) if count <= len(COLOURS) else many_colours(count)
    if blocked:
        _draw_blocked(walls[0], site, *blocked, [SOLID, *colours])
    for index, station in enumerate(site.receivers):
        snr_db, used = rows["snr_db"][:, index], rows["used"][:, index]
        name, colour = literal(station.name), colours[index]
        links.plot(times[used], snr_db[used], ".", color=colour, markersize=2, label=name)
        links.plot(times[~used], snr_db[~used], "x", color=colour, markersize=4, markeredgewidth=0.6)
    links.set_ylabel("sweep SNR (dB)")
    links.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=min(count, 8), frameon=False, markerscale=5
    )
    states.step(times, rows["state"], where="post", color=_BLUE)
    states.set(
        yticks=range(len(STATES)), yticklabels=STATES, ylim=(-0.5, len(STATES) - 0.5), xlabel="time (s)"
    )
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _draw_blocked(axes: Axes, site: Site, times: Floats, cut: Flags, colours: list[Any]) -> None:
    for row, (flags, colour) in enumerate(zip(cut.T, colours, strict=True)):
        bars = [(since, until - since) for since, until in spans(times, flags)]
        axes.broken_barh(bars, (row - 0.35, 0.7), color=colour, linewidth=0.5)
    names = [literal(station.name) for station in site.stations]
    axes.set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    axes.set_ylabel("behind a wall")


def comparison_figure(flights: Mapping[Any, tuple[Floats, NDArray[Any]]]) -> Figure:
    """The size of the errors in several flights, each given by name as its times and rows."""
    figure = new_figure(10.0, 4.8)
    position, orientation = figure.subplots(2, 1, sharex=True)
    for (name, (times, rows)), colour in zip(flights.items(), COLOURS, strict=False):
        sizes = np.linalg.norm(rows["error"].reshape(-1, 2, 3), axis=-1)
        position.plot(times, 100.0 * sizes[:, 0], ".", color=colour, markersize=2, label=name)
        orientation.plot(times, np.degrees(sizes[:, 1]), ".", color=colour, markersize=2)
    position.set(yscale="log", ylabel="position error (cm)")
    orientation.set(yscale="log", ylabel="orientation error (degrees)", xlabel="time (s)")
    position.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=3, frameon=False, markerscale=5)
    for axes in (position, orientation):
        axes.grid(alpha=0.3)
    return figure
