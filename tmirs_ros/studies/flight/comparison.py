"""The same flight in several tracking modes, side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from tmirs_ros.files.output import write_text
from tmirs_ros.studies import html_page as html
from tmirs_ros.studies.figures import png_bytes
from tmirs_ros.studies.flight.figures import comparison_figure
from tmirs_ros.studies.flight.log import FlightLog

# A title, the summary's field, the factor to the title's unit, and the decimals shown.
_ROWS = (
    ("Position error (cm RMS)", "position_rms_m", 100.0, 2),
    ("Largest position error (cm)", "worst_position_m", 100.0, 1),
    ("Orientation error (degrees RMS)", "orientation_rms_deg", 1.0, 3),
    ("Mean NEES (6 is true)", "mean_nees", 1.0, 1),
    ("Availability (% of the time)", "availability", 100.0, 1),
    ("Pose rate (Hz)", "pose_rate_hz", 1.0, 1),
    ("Airtime (% of the time)", "airtime_share", 100.0, 1),
)


def comparison_text(logs: Sequence[FlightLog]) -> str:
    lines = [f"{title:<32}" + "".join(f"{c:>10}" for c in cells) for title, *cells in _table(logs)]
    return "\n".join([*lines, *_reasons(logs)])


def write_comparison(logs: Sequence[FlightLog], directory: str | Path) -> Path:
    """Write report.html into `directory`, and return its path."""
    header, *rows = _table(logs)
    first = logs[0]
    blocks = [
        html.paragraph(
            f"Trajectory {Path(first.trajectory_name).name}, {first.summary().duration_s:.1f} s. The radio "
            "is simulated. Each mode's own report and paths are in the folder of its name."
        ),
        html.table(header, rows),
        *map(html.paragraph, _reasons(logs)),
    ]
    if any(log.summary().poses for log in logs):
        flights = {log.scene.tracking.mode: log.timed_rows() for log in logs}
        blocks.append(html.image(png_bytes(comparison_figure(flights)), "The size of each pose's error."))
    report = Path(directory) / "report.html"
    write_text(report, html.page(f"Tracking modes: {first.scene.name}", *blocks))
    return report


def _reasons(logs: Sequence[FlightLog]) -> list[str]:
    reasons = {log.scene.tracking.mode: log.summary().why_no_pose for log in logs}
    return [f"No pose in mode {mode}: {reason}" for mode, reason in reasons.items() if reason]


def _table(logs: Sequence[FlightLog]) -> list[list[str]]:
    summaries = [log.summary() for log in logs]
    table = [["Mode", *(log.scene.tracking.mode for log in logs)]]
    for title, field, factor, decimals in _ROWS:
        values = (factor * getattr(summary, field) for summary in summaries)
        table.append([title, *("no pose" if math.isnan(v) else f"{v:.{decimals}f}" for v in values)])
    return table
