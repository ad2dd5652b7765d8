"""Rows of numbers in a text file, whatever separates them."""

from __future__ import annotations

import io
import re
from array import array
from dataclasses import dataclass

import numpy as np

from tmirs_ros.files.text import quoted
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats, Integers

_COMMENT_MARKS = ("#", "%", "//")
_PADDING = " \t\n,;|"


@dataclass(frozen=True, eq=False)
class NumberTable:
    """`values` (N, columns), the `lines` (N) they stood on, and the text lines above them."""

    values: Floats
    lines: Integers
    headings: list[str]


def read_table(text: str, min_columns: int) -> NumberTable:
    """Skips titles, headers, comments and empty rows. Any other row must be as wide as the first."""
    values, lines = array("d"), array("q")
    headings: list[str] = []
    width = 0
    for number, raw in enumerate(io.StringIO(text.replace('"', "").replace("'", "")), 1):
        line = raw.strip(_PADDING)
        if not line or (width and (line.startswith(_COMMENT_MARKS) or line in headings)):
            continue
        cells = split_cells(line.partition("#")[0].rstrip(_PADDING))
        try:
            row = [float(cell) for cell in cells]
        except ValueError:
            row = []
        if not row or (not width and len(row) == 1):
            numbers = sum(map(_is_number, cells))
            if not width and (line.startswith(_COMMENT_MARKS) or numbers < min_columns // 2):
                headings = [*headings[-19:], line]
                continue
            column = next(index for index, cell in enumerate(cells) if not _is_number(cell))
            got = quoted(cells[column]) if cells[column] else "an empty cell"
            raise InputError(f"line {number}: expected a number in column {column + 1}, got {got}")
        width = width or len(row)
        if len(row) != width:
            raise InputError(f"line {number}: expected {width} numbers as on line {lines[0]}, got {len(row)}")
        values.extend(row)
        lines.append(number)
    if not width:
        raise InputError("expected rows of numbers, got none")
    return NumberTable(np.array(values).reshape(-1, width), np.array(lines), headings)


def split_cells(line: str) -> list[str]:
    """Beside another separator, a comma is a decimal comma."""
    for separator in ";|":
        if separator in line:
            return [cell.strip() for cell in line.replace(",", ".").split(separator)]
    if "," not in line:
        return line.split()
    if re.search(r"\d\s+[-+]?\d", line):
        return line.replace(",", ".").split()
    return [cell.strip() for cell in line.split(",")]


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
