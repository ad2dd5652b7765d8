"""A figure as a PNG and as a CSV."""

from __future__ import annotations

import csv
import io
import math
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from tmirs_ros.studies.figures import COLOURS, png_bytes
from tmirs_ros.studies.reproduce.bounds import ANGLE_NAMES
from tmirs_ros.studies.reproduce.figures import (
    FAILED,
    GAIN_KNOWN,
    GAIN_UNKNOWN,
    RIGHT,
    SHARES,
    WRONG,
    Figure,
    Panel,
)
from tmirs_ros.studies.reproduce.trials import CASE_2, CASE_3, CHECKED, CLOSED_FORM, ML, OUTCOMES, PAPER

_COLUMNS = 3
_STYLES: dict[str, dict[str, Any]] = {
    PAPER: {"color": COLOURS[1], "marker": "o"},
    CHECKED: {"color": COLOURS[3], "marker": "D"},
    CLOSED_FORM: {"color": COLOURS[3], "marker": "x"},
    CASE_2: {"color": COLOURS[2], "marker": "v"},
    CASE_3: {"color": COLOURS[4], "marker": "^"},
    ML: {"color": COLOURS[0], "marker": "s"},
    GAIN_KNOWN: {"color": "0.55", "linestyle": ":"},
    GAIN_UNKNOWN: {"color": "black", "linestyle": "--"},
}
_TITLES = {
    "position": "MSE of position (m²)",
    "orientation": "MSE of Q",
    FAILED: "share failed",
    RIGHT: "share right",
    WRONG: "share wrong",
    **{name: "MSE of $\\{}_{}^{}$".format(*name.split("_")) for name in ANGLE_NAMES},
}


def figure_png(figure: Figure) -> bytes:
    rows = math.ceil(len(figure.panels) / _COLUMNS)
    height = 2.7 * rows + 0.9
    canvas = matplotlib.figure.Figure(figsize=(10.0, height), dpi=90)
    # A fixed layout, because an automatic one takes longer than the drawing.
    canvas.subplots_adjust(0.07, 0.85 / height, 0.985, 1.0 - 0.65 / height, wspace=0.27, hspace=0.3)
    legend: dict[str, Any] = {}
    for index, panel in enumerate(figure.panels):
        axes = canvas.add_subplot(rows, _COLUMNS, index + 1)
        _draw_panel(axes, panel, figure.even_ticks)
        if index >= len(figure.panels) - _COLUMNS:
            axes.set_xlabel(figure.x_label)
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    order = [label for label in _STYLES if label in legend]
    canvas.legend(
        [legend[label] for label in order],
        order,
        loc="lower center",
        ncol=len(order),
        frameon=False,
        fontsize=9,
    )
    canvas.suptitle(figure.title, y=1.0 - 0.1 / height)
    return png_bytes(canvas)


def figure_csv(figure: Figure) -> str:
    """One row a drawn point. `averaged` is the number of trials behind its value; a bound has no counts."""
    text = io.StringIO()
    columns = [figure.x_name, "quantity", "condition", "curve", "value", "low", "high", "averaged", "trials"]
    writer = csv.DictWriter(text, [*columns, *OUTCOMES], lineterminator="\n")
    writer.writeheader()
    for panel in figure.panels:
        quantity = f"{panel.quantity}_share" if panel.quantity in SHARES else f"{panel.quantity}_mse"
        for label, points in panel.curves.items():
            for point in points:
                estimate = point.estimate
                numbers = [f"{number:.6g}" for number in (estimate.value, estimate.low, estimate.high)]
                row = [f"{point.x:g}", quantity, panel.condition, label, *numbers]
                averaged = {"averaged": estimate.count} if point.counts else {}
                writer.writerow({**dict(zip(columns, row, strict=False)), **averaged, **point.counts})
    return text.getvalue()


def _draw_panel(axes: Axes, panel: Panel, even_ticks: bool) -> None:
    ticks = [point.x for point in panel.curves[PAPER]]
    places = np.arange(len(ticks)) if even_ticks else np.array(ticks)
    for label, points in panel.curves.items():
        value, low, high = np.array([(p.estimate.value, p.estimate.low, p.estimate.high) for p in points]).T
        style = _STYLES[label]
        axes.plot(places, value, label=label, linewidth=1.2, markersize=4.5, markerfacecolor="none", **style)
        if points[0].counts:
            known = (high < math.inf) & ~np.isnan(value)
            axes.vlines(
                places[known], low[known], high[known], color=style["color"], alpha=0.45, linewidth=2.0
            )
    if panel.quantity in SHARES:
        axes.set_ylim(-0.04, 1.04)
    else:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        if high < 100.0 * low:
            axes.yaxis.set_major_locator(LogLocator(subs=(1.0, 2.0, 5.0)))
            axes.yaxis.set_major_formatter("{x:.0e}")
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.minorticks_off()
    axes.set_xticks(places, [f"{tick:g}" for tick in ticks])
    axes.set_title(", ".join(filter(None, (_TITLES[panel.quantity], panel.condition))), fontsize=10)
    axes.tick_params(labelsize=9)
    axes.grid(color="0.9")
