"""The same flight in several tracking modes, side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from tmirs_ros.files.output import write_text
from tmirs_ros.studies import html_page as html
from tmirs_ros.studies.flight.figures import comparison_figure
from tmirs_ros.studies.flight.judging import CRITERIA
from tmirs_ros.studies.flight.log import FlightLog
from tmirs_ros.studies.flight.report import timeline
from tmirs_ros.studies.verdict import Verdict, joint_verdict

# A title, the summary's field, the factor to the title's unit, and the decimals shown.
_ROWS = (
    ("Position error (cm RMS)", "position_rms_m", 100.0, 2),
    ("Largest position error (cm)", "worst_position_m", 100.0, 1),
    ("Orientation error (degrees RMS)", "orientation_rms_deg", 1.0, 3),
    ("Mean NEES (6 is true)", "mean_nees", 1.0, 1),
    ("Availability (% of the time)", "availability", 100.0, 1),
    ("Longest gap (s)", "longest_gap_s", 1.0, 2),
    ("Pose rate (Hz)", "pose_rate_hz", 1.0, 1),
    ("Airtime (% of the time)", "airtime_share", 100.0, 1),
)


def comparison_text(logs: Sequence[FlightLog]) -> str:
    lines = [f"{title:<32}" + "".join(f"{c:>10}" for c in cells) for title, *cells in _table(logs)]
    return "\n".join([*lines, *_reasons(logs), _verdict(logs).text()])


def write_comparison(logs: Sequence[FlightLog], directory: str | Path) -> Path:
    """Write report.html into `directory`, and return its path."""
    header, *rows = _table(logs)
    first, duration_s = logs[0], logs[0].summary().duration_s
    blocks = [
        html.verdict(_verdict(logs)),
        html.paragraph(
            f"Trajectory {Path(first.trajectory_name).name}, {duration_s:.1f} s. The radio "
            "is simulated. Each mode's own report and paths are in the folder of its name."
        ),
        html.table(header, rows),
        *map(html.paragraph, [*_reasons(logs), CRITERIA]),
    ]
    if any(log.summary().poses for log in logs):
        flights = {log.scene.tracking.mode: log.timed_rows() for log in logs}
        blocks.append(timeline(comparison_figure(flights), duration_s, "The size of each pose's error."))
    report = Path(directory) / "report.html"
    write_text(report, html.page(f"Tracking modes: {first.scene.name}", *blocks))
    return report


def _verdict(logs: Sequence[FlightLog]) -> Verdict:
    return joint_verdict({log.scene.tracking.mode: log.summary().verdict for log in logs}, "modes")


def _reasons(logs: Sequence[FlightLog]) -> list[str]:
    reasons = {log.scene.tracking.mode: log.summary().why_no_pose for log in logs}
    return [f"No pose in mode {mode}: {reason}" for mode, reason in reasons.items() if reason]


def _table(logs: Sequence[FlightLog]) -> list[list[str]]:
    summaries = [log.summary() for log in logs]
    table = [["Mode", *(log.scene.tracking.mode for log in logs)]]
    for title, field, factor, decimals in _ROWS:
        values = (factor * getattr(summary, field) for summary in summaries)
        table.append([title, *("no pose" if math.isnan(v) else f"{v:.{decimals}f}" for v in values)])
    return [*table, ["Verdict", *(summary.verdict.grade for summary in summaries)]]
