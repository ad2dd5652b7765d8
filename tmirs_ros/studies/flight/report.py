"""The files that a flight leaves: both paths, the scene it used and a report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.files.output import replacing_together, write_text
from tmirs_ros.files.scenes.scene import save_scene, text_from_scene
from tmirs_ros.files.trajectories.tum import tum_lines
from tmirs_ros.model.pose import Pose
from tmirs_ros.studies import html_page as html
from tmirs_ros.studies.figures import png_bytes
from tmirs_ros.studies.flight.figures import error_figure, link_figure, nees_figure, path_figure
from tmirs_ros.studies.flight.log import FILE_NAMES, FlightLog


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
        html.paragraph("The radio is simulated. Poses are those of base_link in map."),
        html.table((), setting + summary.rows()),
    ]
    if not summary.poses:
        blocks.append(html.paragraph("The tracker gave no pose. The links below show what was heard."))
    if len(rows):
        caption = "The true and the estimated path among the stations, and from above."
        blocks += [html.heading("Path"), html.image(png_bytes(path_figure(scene.site, rows)), caption)]
    if summary.poses:
        blocks += _accuracy(times, rows)
    if len(rows):
        blocks += _links(log, times, rows)
    blocks += [html.heading("Scene"), html.listing("Every value used", text_from_scene(scene))]
    return html.page(f"Flight report: {scene.name}", *blocks)


def _accuracy(times: NDArray[Any], rows: NDArray[Any]) -> list[str]:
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
        html.image(png_bytes(error_figure(times, rows)), errors),
        html.image(png_bytes(nees_figure(times, rows)), nees),
    ]


def _links(log: FlightLog, times: NDArray[Any], rows: NDArray[Any]) -> list[str]:
    site = log.scene.site
    cells = []
    for station, snr_db, used in zip(site.receivers, rows["snr_db"].T, rows["used"].T, strict=True):
        heard = np.isfinite(snr_db)
        median = f"{np.median(snr_db[heard]):.1f} dB" if heard.any() else "-"
        cells.append((station.name, f"{heard.mean():.1%}", f"{used.mean():.1%}", median))
    caption = "Each link's SNR, with a cross where it was heard but not used, and the tracker's state."
    return [
        html.heading("Links and tracker state"),
        html.image(png_bytes(link_figure(site, times, rows)), caption),
        html.table(("Receiver", "Sweeps heard", "Sweeps used", "Median SNR"), cells),
    ]
