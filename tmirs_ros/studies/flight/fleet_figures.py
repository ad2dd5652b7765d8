"""The figures of a fleet's report. Each vehicle's flight is given by name, as `FlightLog.timed_rows`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.studies.figures import COLOURS, lay_out, literal, many_colours, name_points, new_figure
from tmirs_ros.studies.flight.figures import draw_stations, draw_walls

Flights = Mapping[str, tuple[Floats, NDArray[Any]]]

_LONGEST_CELL_S = 0.1  # for which a pose is drawn


def fleet_path_figure(scene: Scene, flights: Flights) -> Figure:
    """From above, where each vehicle's name points to the end of its flight, and from the side."""
    figure = new_figure(10.0, 9.0)
    above, side = figure.subplots(2, gridspec_kw={"height_ratios": (2.0, 1.0)})
    colours, stations = (
        dict(zip(flights, many_colours(len(flights)), strict=True)),
        scene.site.station_positions,
    )
    flown = {name: rows for name, (_, rows) in flights.items() if len(rows)}
    for axes, up in ((above, 1), (side, 2)):
        for name, rows in flown.items():
            truth, estimate = rows["truth"][:, [0, up]], rows["estimate"][:, [0, up]]
            axes.plot(*truth.T, color=COLOURS[-1], linewidth=3.0, alpha=0.3)
            axes.plot(*estimate.T, ".", color=colours[name], markersize=1.5)
            axes.plot(*truth[np.isnan(estimate[:, 0])].T, "x", color=colours[name], markersize=5)
            axes.plot(*truth[-1], "o", color=colours[name], markersize=4)
        axes.set(xlabel="x (m)", ylabel=f"{'xyz'[up]} (m)")
        axes.grid(alpha=0.3)
    draw_stations(side, stations[:, [0, 2]])
    above.set_aspect("equal", adjustable="datalim")
    marks = [(name, rows["truth"][-1, :2], colours[name]) for name, rows in flown.items()]
    if not scene.world.is_empty:  # in the open, the paths get all the room
        draw_stations(above, stations[:, :2])
        draw_walls(above, scene, np.vstack([rows["truth"][:, :3] for rows in flown.values()]))
        marks += [(station.name, station.pose.position[:2], "black") for station in scene.site.stations]
    lay_out(figure)
    name_points(above, *zip(*marks, strict=True))
    return figure


def fleet_error_figure(flights: Flights) -> Figure:
    """A strip for each vehicle, so that a gap or a bad moment stands out among many."""
    panels = (
        (
            "position error (cm)",
            LogNorm(0.1, 30.0),
            lambda r: 100.0 * np.linalg.norm(r["error"][:, :3], axis=1),
        ),
        (
            "orientation error (°)",
            LogNorm(0.01, 3.0),
            lambda r: np.degrees(np.linalg.norm(r["error"][:, 3:], axis=1)),
        ),
        ("NEES", LogNorm(1.0, 60.0), lambda r: r["nees"]),
    )
    figure = new_figure(10.0, 0.6 + len(panels) * max(0.2 * len(flights), 1.6))
    for axes, (label, norm, values) in zip(figure.subplots(len(panels), sharex=True), panels, strict=True):
        for row, (times, rows) in enumerate(flights.values()):
            if len(rows):
                ends = np.minimum(np.append(times[1:], np.inf), times + _LONGEST_CELL_S)
                cells = np.column_stack([values(rows), np.full(len(rows), np.nan)]).ravel()[:-1]
                edges = np.column_stack([times, ends]).ravel()
                mesh = axes.pcolormesh(edges, [row - 0.45, row + 0.45], cells[None], norm=norm)
        axes.set(
            yticks=range(len(flights)),
            yticklabels=list(map(literal, flights)),
            ylim=(len(flights) - 0.5, -0.5),
        )
        figure.colorbar(mesh, ax=axes, label=label, extend="both", pad=0.01, aspect=max(len(flights), 12))
    axes.set_xlabel("time (s)")
    return figure
