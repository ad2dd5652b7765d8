"""What a fleet's flight leaves: a folder of paths for each vehicle, the scene it used and one report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tmirs_ros.files.output import replacing_together, write_text
from tmirs_ros.files.scenes.scene import save_scene
from tmirs_ros.model.scene import Scene
from tmirs_ros.studies import html_page as html
from tmirs_ros.studies.figures import png_bytes
from tmirs_ros.studies.flight.fleet_figures import fleet_error_figure, fleet_path_figure
from tmirs_ros.studies.flight.judging import CRITERIA
from tmirs_ros.studies.flight.log import FILE_NAMES, FlightLog
from tmirs_ros.studies.flight.report import WALLS, scene_listing, timeline, write_paths
from tmirs_ros.studies.flight.shadows import blocked_hops
from tmirs_ros.studies.flight.summary import FlightSummary
from tmirs_ros.studies.verdict import Verdict, joint_verdict

_HEADER = (
    *("Vehicle", "RMS cm", "Largest cm", "RMS deg", "NEES"),
    *("Available", "Rate Hz", "First s", "Gap s", "Nearest m"),
)
_COLUMNS = (
    "NEES is 6 when the covariance is true. First: the time of the first pose. Gap: the longest time without "
    "a pose after that. Nearest: how close it came to another vehicle."
)


def fleet_text(logs: Mapping[str, FlightLog]) -> str:
    summaries = {name: log.summary() for name, log in logs.items()}
    table = [_HEADER, *_rows(logs, summaries)]
    first, *widths = (max(len(row[column]) for row in table) for column in range(len(_HEADER)))
    lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in table]
    return "\n".join([*lines, *_remarks(summaries), _verdict(summaries).text()])


def write_fleet(scene: Scene, logs: Mapping[str, FlightLog], directory: str | Path) -> Path:
    """Write into `directory`, and return the report's path. The vehicles' own folders must exist."""
    used, report = (Path(directory) / name for name in FILE_NAMES[2:])
    with replacing_together():
        for name, log in logs.items():
            write_paths(log, Path(directory) / name)
        write_text(report, _report(scene, logs))
        save_scene(scene, used)
    return report


def _report(scene: Scene, logs: Mapping[str, FlightLog]) -> str:
    summaries = {name: log.summary() for name, log in logs.items()}
    tracking = next(iter(logs.values())).scene.tracking
    flights = {name: log.timed_rows() for name, log in logs.items()}
    duration_s = max(summary.duration_s for summary in summaries.values())
    graded = [(name, summaries[name].verdict.grade, *cells) for name, *cells in _rows(logs, summaries)]
    blocks = [
        html.verdict(_verdict(summaries)),
        html.paragraph(
            f"{duration_s:.1f} s in mode {tracking.mode}, at most {tracking.rate_hz:.4g} "
            "sweeps a second for each vehicle. The radio is simulated. Poses are those of base_link in map, "
            "and lie in the folder of each vehicle's name."
        ),
        html.table((_HEADER[0], "Verdict", *_HEADER[1:]), graded),
        *map(html.paragraph, [_COLUMNS, CRITERIA, *_remarks(summaries)]),
    ]
    if any(map(len, logs.values())):
        paths = (
            "The true paths in grey and the estimated ones in colour, from above and from the side. A cross "
            "marks a sweep without a pose." + ("" if scene.world.is_empty else f" {WALLS}")
        )
        errors = "Each pose's error and NEES. White marks a time without a pose."
        blocks += [html.heading("Paths"), html.image(png_bytes(fleet_path_figure(scene, flights)), paths)]
        blocks += [html.heading("Errors"), timeline(fleet_error_figure(flights), duration_s, errors)]
        blocks += [] if scene.world.is_empty else _blocked(scene, logs)
    return html.page(f"Fleet report: {scene.name}", *blocks, *scene_listing(scene))


def _verdict(summaries: Mapping[str, FlightSummary]) -> Verdict:
    return joint_verdict({name: summary.verdict for name, summary in summaries.items()}, "vehicles")


def _blocked(scene: Scene, logs: Mapping[str, FlightLog]) -> list[str]:
    cuts = {name: blocked_hops(log.scene, log.rows())[1] for name, log in logs.items() if len(log)}
    return [
        html.heading("Behind a wall"),
        html.paragraph(
            "The share of each vehicle's sweeps in which a wall cut the straight line from a station. "
            "The first station is the transmitter, which every link needs."
        ),
        html.table(
            ("Vehicle", *(station.name for station in scene.site.stations)),
            [(name, *(f"{share:.0%}" for share in cut.mean(0))) for name, cut in cuts.items()],
        ),
    ]


def _rows(logs: Mapping[str, FlightLog], summaries: Mapping[str, FlightSummary]) -> list[tuple[str, ...]]:
    rows, nearest_m = [], _nearest_m(logs)
    for name, log in logs.items():
        summary, (first_s, gap_s) = summaries[name], log.first_pose_and_longest_gap()
        values = (
            (100.0 * summary.position_rms_m, ".2f"),
            (100.0 * summary.worst_position_m, ".1f"),
            (summary.orientation_rms_deg, ".3f"),
            (summary.mean_nees, ".1f"),
            (summary.availability, ".1%"),
            (summary.pose_rate_hz, ".1f"),
            (first_s, ".2f"),
            (gap_s, ".3f"),
            (nearest_m[name], ".2f"),
        )
        rows.append((name, *(format(value, form) if math.isfinite(value) else "-" for value, form in values)))
    return rows


def _nearest_m(logs: Mapping[str, FlightLog]) -> dict[str, float]:
    """Each vehicle's least distance to another, on straight lines between their sweeps."""
    flights = {name: log.rows() for name, log in logs.items() if len(log)}
    nearest = dict.fromkeys(logs, math.inf)
    for name, own in flights.items():
        for other in (rows for key, rows in flights.items() if key != name):
            there = [np.interp(own["stamp"], other["stamp"], axis) for axis in other["truth"].T[:3]]
            nearest[name] = min(nearest[name], np.linalg.norm(own["truth"].T[:3] - there, axis=0).min())
    return nearest


def _remarks(summaries: Mapping[str, FlightSummary]) -> list[str]:
    remarks = []
    for name, summary in summaries.items():
        remarks += [f"{name}: no pose: {summary.why_no_pose}"] if summary.why_no_pose else []
        remarks += [f"{name}: {hint}" for hint in summary.hints]
    return remarks
