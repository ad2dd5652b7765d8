"""The figures of a fleet's report. Each vehicle's flight is given by name, as `FlightLog.timed_rows`."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import TABLEAU_COLORS, LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.studies.figures import COLOURS, new_figure

Flights = Mapping[str, tuple[Floats, NDArray[Any]]]

_LONGEST_CELL_S = 0.1  # for which a pose is drawn


def fleet_path_figure(site: Site, flights: Flights) -> Figure:
    """Each vehicle's name stands where its flight ended."""
    figure = new_figure(10.0, 5.0)
    for axes, up in zip(figure.subplots(1, 2), (1, 2), strict=True):
        for (name, (_, rows)), colour in zip(flights.items(), cycle(TABLEAU_COLORS)):
            truth, estimate = rows["truth"][:, [0, up]], rows["estimate"][:, [0, up]]
            axes.plot(*truth.T, color=COLOURS[-1], linewidth=3.0, alpha=0.3)
            axes.plot(*estimate.T, ".", color=colour, markersize=1.5)
            for end in truth[-1:]:
                axes.plot(*end, "o", color=colour, markersize=4)
                axes.annotate(name, end, (4, 2), textcoords="offset points", color=colour, fontsize=8)
        for index, place in enumerate(site.station_positions[:, [0, up]]):
            axes.plot(*place, "v" if index else "^", color="black" if index else COLOURS[1])
        axes.set(xlabel="x (m)", ylabel=f"{'xyz'[up]} (m)")
        axes.set_aspect("equal", adjustable="datalim")
        axes.grid(alpha=0.3)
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
        axes.set(yticks=range(len(flights)), yticklabels=list(flights), ylim=(len(flights) - 0.5, -0.5))
        figure.colorbar(mesh, ax=axes, label=label, extend="both", pad=0.01, aspect=12)
    axes.set_xlabel("time (s)")
    return figure
