"""A calibration's report: one self-contained page."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from tmirs_ros.estimation.calibration.calibrate import Result
from tmirs_ros.estimation.calibration.self_check import held_back
from tmirs_ros.studies import html_page as html
from tmirs_ros.studies.calibration.summary import CRITERIA, all_gains, decibels, sections, verdict
from tmirs_ros.studies.figures import COLOURS, lay_out, literal, name_points, new_figure, png_bytes

_ARRAYS_A_ROW = 6
_ARROW_SHARE = 0.15  # of the site's width, for the longest move


def report_page(result: Result, name: str) -> str:
    pictures = {
        "Flight": (site_figure, "The site from above, the flight, and how each station moved."),
        "Element errors, and what the gains leave": (gain_figure, "Each element's phase and gain."),
        "Self-check": (
            check_figure,
            "Medians over the frames that were held back, and over the fitted ones.",
        ),
    }
    blocks = [html.verdict(verdict(result)), html.paragraph(CRITERIA)]
    for section in sections(result):
        blocks += [html.heading(section.title), *map(html.paragraph, section.sentences)]
        if section.rows:
            blocks.append(html.table(section.rows[0], section.rows[1:]))
        if section.title in pictures:
            draw, caption = pictures[section.title]
            blocks.append(html.image(png_bytes(draw(result)), caption))
    return html.page(f"Calibration: {name}", *blocks)


def site_figure(result: Result) -> Figure:
    figure = new_figure(7.0, 6.0)
    axes, flown, held = figure.subplots(), result.fit.positions, held_back(result.fit.seen)
    axes.plot(*flown[~held, :2].T, ".", color=COLOURS[0], markersize=4, label="frames")
    axes.plot(*flown[held, :2].T, ".", color=COLOURS[4], markersize=4, label="held back for the self-check")
    old, new = result.survey.station_positions[:, :2], result.site.station_positions[:, :2]
    longest = max(float(np.linalg.norm(new - old, axis=1).max()), 1e-3)
    zoom = max(float(f"{_ARROW_SHARE * np.ptp(old, axis=0).max() / longest:.1g}"), 1.0)
    axes.plot(*old.T, "^", color=COLOURS[6], label="stations as surveyed")
    ends = np.stack([old, old + zoom * (new - old), np.full(old.shape, math.nan)], axis=1).reshape(-1, 2)
    axes.plot(*ends.T, color=COLOURS[1], label=f"their moves, {zoom:g} times enlarged")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", "datalim")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=2, frameon=False, fontsize="small")
    lay_out(figure)
    name_points(axes, [station.name for station in result.site.stations], old, ["black"] * len(old))
    return figure


def gain_figure(result: Result) -> Figure:
    columns, gains = result.fit.columns, all_gains(result)
    rows = math.ceil(len(gains) / _ARRAYS_A_ROW)
    figure = new_figure(9.5, 3.4 * rows)
    grid = figure.subplots(2 * rows, min(len(gains), _ARRAYS_A_ROW), squeeze=False)
    kinds = (
        ("phase (deg)", [np.degrees(np.angle(g)) for g in gains]),
        ("gain (dB)", list(map(decibels, gains))),
    )
    for axes in grid.ravel():
        axes.set_axis_off()
    for half, (label, values) in zip(np.split(grid, 2), kinds, strict=True):
        limit = max(float(np.quantile(np.abs(np.concatenate(values)), 0.995)), 0.1)
        for axes, name, array, own in zip(half.ravel(), columns.names, columns.arrays, values, strict=False):
            picture = axes.imshow(own.reshape(array.shape), cmap="RdBu_r", vmin=-limit, vmax=limit)
            axes.set_title(literal(name))
        figure.colorbar(picture, ax=half.ravel().tolist(), label=label, aspect=10)
    return figure


def check_figure(result: Result) -> Figure:
    figure, check, names = new_figure(9.5, 3.6), result.check, result.fit.columns.names
    residual, direction = figure.subplots(1, 2)
    scores = {"held back, before": check.before, "held back, after": check.after, "fitted": check.fitted}
    for index, (label, score) in enumerate(scores.items()):
        places, colour = np.arange(len(names)) + 0.27 * (index - 1), COLOURS[(1, 0, 7)[index]]
        residual.bar(places, 100.0 * score.residual, 0.27, color=colour, label=label)
        direction.bar(places, np.degrees(score.direction_rad), 0.27, color=colour)
    for axes, label in ((residual, "residual (% of the energy)"), (direction, "direction's error (deg)")):
        axes.set_xticks(range(len(names)))
        axes.set_xticklabels(map(literal, names), rotation=0 if len(names) <= _ARRAYS_A_ROW else 90)
        axes.set_ylabel(label)
    residual.margins(y=0.35)
    residual.legend(fontsize="small")
    return figure
