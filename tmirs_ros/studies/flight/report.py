"""The files that a flight leaves: both paths, the scene it used and a report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tmirs_ros.files.output import replacing_together, write_text
from tmirs_ros.files.scenes.scene import save_scene, text_from_scene
from tmirs_ros.files.trajectories.tum import tum_lines
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.studies import html_page as html
from tmirs_ros.studies.figures import png_bytes
from tmirs_ros.studies.flight.figures import error_figure, link_figure, nees_figure, path_figure
from tmirs_ros.studies.flight.judging import CRITERIA
from tmirs_ros.studies.flight.log import FILE_NAMES, FlightLog
from tmirs_ros.studies.flight.shadows import blocked_hops, spans

WALLS = "Dark shapes stand at the path's usual height, and faint ones above or below it."

_MOST_BOXES_LISTED = 30
_MOST_SPANS_LISTED = 4


def write_flight(log: FlightLog, directory: str | Path) -> Path:
    """Write the `FILE_NAMES` into `directory`, and return the report's path."""
    scene, report = (Path(directory) / name for name in FILE_NAMES[2:])
    times, rows = log.timed_rows()
    with replacing_together():
        write_paths(log, Path(directory))
        write_text(report, _report(log, times, rows))
        save_scene(log.scene, scene)
    return report


def write_paths(log: FlightLog, directory: Path) -> None:
    for name, column in zip(FILE_NAMES[:2], ("estimate", "truth"), strict=True):
        write_text(directory / name, _tum(log.rows(), column))


def scene_listing(scene: Scene) -> list[str]:
    boxes, title = scene.world.boxes, "Every value used"
    if len(boxes) > _MOST_BOXES_LISTED:
        title += f", but only {_MOST_BOXES_LISTED} of the {len(boxes)} boxes; {FILE_NAMES[2]} has them all"
        scene = replace(scene, world=replace(scene.world, boxes=boxes[:_MOST_BOXES_LISTED]))
    return [html.heading("Scene"), html.listing(title, text_from_scene(scene))]


def timeline(figure: Figure, duration_s: float, caption: str) -> str:
    """A figure over the whole flight, so that an early end shows as an empty stretch."""
    for axes in figure.axes:
        if axes.get_xlabel() == "time (s)":
            axes.set_xlim(-0.01 * duration_s, 1.01 * duration_s)
    return html.image(png_bytes(figure), caption)


def _tum(rows: NDArray[Any], column: str) -> str:
    rows = rows[np.isfinite(rows[column][:, 0])]
    poses = (Pose.from_quaternion(values[:3], values[3:]) for values in rows[column])
    return "".join(tum_lines(zip(rows["stamp"].tolist(), poses, strict=True)))


def _report(log: FlightLog, times: NDArray[Any], rows: NDArray[Any]) -> str:
    scene, summary = log.scene, log.summary()
    setting = [
        ("Trajectory", Path(log.trajectory_name).name),
        ("Mode", f"{scene.tracking.mode}, at most {scene.tracking.rate_hz:g} sweeps a second"),
    ]
    blocks = [
        html.verdict(summary.verdict),
        html.paragraph("The radio is simulated. Poses are those of base_link in map."),
        html.table((), setting + summary.rows()),
        html.paragraph(CRITERIA),
    ]
    if len(rows):
        caption = "The true and the estimated path among the stations, and from above."
        caption += "" if scene.world.is_empty else f" {WALLS}"
        blocks += [html.heading("Path"), html.image(png_bytes(path_figure(scene, rows)), caption)]
    if summary.poses:
        blocks += _accuracy(times, rows, summary.duration_s)
    if len(rows):
        blocks += _links(log, times, rows, summary.duration_s)
    return html.page(f"Flight report: {scene.name}", *blocks, *scene_listing(scene))


def _accuracy(times: NDArray[Any], rows: NDArray[Any], duration_s: float) -> list[str]:
    inside = np.count_nonzero(np.abs(rows["error"]) <= 3.0 * rows["std"])
    share = inside / max(int(np.isfinite(rows["std"]).sum()), 1)
    errors = (
        f"Errors along the axes of map, in the tracker's own 3-sigma bands. {share:.1%} lie inside; "
        "a true covariance holds 99.7%. Red marks the rest."
    )
    nees = (
        "Normalised estimation error squared. With a true covariance its mean is 6 and 95% lies in the band."
    )
    return [
        html.heading("Errors"),
        timeline(error_figure(times, rows), duration_s, errors),
        timeline(nees_figure(times, rows), duration_s, nees),
    ]


def _links(log: FlightLog, times: NDArray[Any], rows: NDArray[Any], duration_s: float) -> list[str]:
    site, blocked = log.scene.site, None
    header, cells = ["Receiver", "Sweeps heard", "Sweeps used", "Median SNR"], []
    for station, snr_db, used in zip(site.receivers, rows["snr_db"].T, rows["used"].T, strict=True):
        heard = np.isfinite(snr_db)
        median = f"{np.median(snr_db[heard]):.1f} dB" if heard.any() else "-"
        cells.append([station.name, f"{heard.mean():.1%}", f"{used.mean():.1%}", median])
    caption = "Each link's SNR, with a cross where it was heard but not used, and the tracker's state."
    if not log.scene.world.is_empty:
        stamps, cut = blocked_hops(log.scene, rows)
        blocked = stamps - log.span(rows)[0], cut
        header = ["Station", *header[1:], "Behind a wall", "When (s)"]
        cells.insert(0, [f"{site.transmitter.name} (transmitter)", "-", "-", "-"])
        for row, flags in zip(cells, cut.T, strict=True):
            row += [f"{flags.mean():.1%}", _when(blocked[0], flags)]
        caption += (
            " Bars show when a wall cut the straight line from a station to the surface. Every link needs "
            "the transmitter's. A station behind a wall may still be heard through it, or by a reflection."
        )
    return [
        html.heading("Links and tracker state"),
        timeline(link_figure(site, times, rows, blocked), duration_s, caption),
        html.table(header, cells),
    ]


def _when(times: Floats, flags: Flags) -> str:
    words = [f"{since:.1f} to {until:.1f}" for since, until in spans(times, flags)]
    if len(words) > _MOST_SPANS_LISTED:
        words[_MOST_SPANS_LISTED:] = [f"and {len(words) - _MOST_SPANS_LISTED} more"]
    return ", ".join(words) or "never"
