"""The scorecard as a printed table, and as a CSV file with a row for each flight."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path

from tmirs_ros.files.output import write_text
from tmirs_ros.files.text import errors_about, read_text
from tmirs_ros.model.errors import InputError
from tmirs_ros.studies.scorecard.card import Row
from tmirs_ros.studies.scorecard.scoring import COLUMNS, COUNTS, Figures
from tmirs_ros.studies.scorecard.trial import Draw

_NUMBERS = (*COLUMNS, *COUNTS)
_FIELDS = ("case", "set", "flight", *_NUMBERS, "cpu_s", "wrong_hint")
_MAX_BYTES = 1 << 28
_NAME_WIDTH, _WIDTH = 32, 8

HEADING = "case".ljust(_NAME_WIDTH) + "".join(column.title.rjust(_WIDTH) for column in COLUMNS.values())


def line(label: str, figures: Figures, flagged: Sequence[str] = ()) -> str:
    cells = "".join(_cell(figures[name], column.kind).rjust(_WIDTH) for name, column in COLUMNS.items())
    remark = "  WORSE: " + ", ".join(COLUMNS[name].title for name in flagged) if flagged else ""
    return label.ljust(_NAME_WIDTH) + cells + remark


def _cell(value: float, kind: str) -> str:
    if math.isnan(value):
        return "-"
    if kind not in ("rms", "nees"):
        return f"{100.0 * value:.1f}"
    if value >= 1000.0:
        return f"{value:.0e}"
    return f"{value:.1f}" if kind == "nees" or value >= 100.0 else f"{value:.{2 if value >= 1.0 else 3}f}"


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_FIELDS)
    for row in rows:
        numbers = (f"{row.figures[name]:.6g}" for name in _NUMBERS)
        writer.writerow(
            [row.case, row.draw.set_name, row.draw.number, *numbers, f"{row.cpu_s:.2f}", row.wrong_hint]
        )
    write_text(path, text.getvalue())


def read_rows(path: Path) -> list[Row]:
    with errors_about(path):
        reader = csv.DictReader(io.StringIO(read_text(path, _MAX_BYTES)))
        try:
            return [
                Row(
                    row["case"],
                    Draw(row["set"], int(row["flight"])),
                    {name: float(row[name]) for name in _NUMBERS},
                    row["wrong_hint"],
                    float(row["cpu_s"]),
                )
                for row in reader
            ]
        except (KeyError, TypeError, ValueError, csv.Error):
            raise InputError(
                f"line {reader.line_num}: expected a row as tmirs scorecard --out writes it"
            ) from None
