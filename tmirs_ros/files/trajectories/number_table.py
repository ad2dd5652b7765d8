"""Rows of numbers in a text file, whatever separates them."""

from __future__ import annotations

import io
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from tmirs_ros.files.text import quoted
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Flags, Floats, Integers

_KEPT_HEADINGS = 20
_PADDING = " \t\n,;|\"'"
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_REMARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_COMMENT = re.compile(rf"{_REMARK.pattern}|%|//|```")
_QUOTED_CELL = re.compile(r'"[^"]*"')
_SPACED_NUMBERS = re.compile(r"\d\s+[-+]?\d")


@dataclass(frozen=True, eq=False)
class Rows:
    """`values` (N, columns) and the `lines` (N) they stood on."""

    values: Floats
    lines: Integers

    def refuse(self, wrong: Flags, message: str) -> None:
        """Raise `InputError` for the first of the rows that are `wrong` (N)."""
        if wrong.any():
            raise InputError(f"line {self.lines[wrong.argmax()]}: {message}")


class NumberTable:
    """Knows its `headings`, the text above the numbers, and the `first` row's cells and `line`.

    That row is the first with `least_numbers` numbers, or with several cells that are all numbers.
    """

    def __init__(self, text: str, least_numbers: int) -> None:
        self.headings: list[str] = []
        self._rest = _filled_lines(text)
        is_below_header = False
        for number, line in self._rest:
            tabbed = _tabbed(line)
            # Tabs that only align the numbers leave no cell empty.
            self._is_tabbed = len(tabbed) > least_numbers and ("" not in tabbed[: _filled(tabbed).stop])
            self._is_tabbed &= not any(
                _SPACED_NUMBERS.search(cell) or cell[-1:] in (".", ";", "|") for cell in tabbed
            )
            cells = tabbed if self._is_tabbed else _row_cells(line)
            if _is_row(cells, least_numbers, is_below_header):
                self.line, self.first, self._first_text = number, cells, line
                self.is_spaced = not (self._is_tabbed or re.search("[;|]", line)) and len(
                    line.split()
                ) >= len(cells)
                return
            is_below_header |= sum(map(bool, cells)) > least_numbers + 1
            self.headings = [*self.headings[1 - _KEPT_HEADINGS :], line]
        raise InputError("expected rows of numbers, got none")

    @property
    def filled(self) -> range:
        """The first row's columns, without empty ones at either end."""
        return _filled(self.first)

    def tabbed_cells(self, line: str) -> list[str]:
        """The cells, which may be empty or hold spaces, if tabs part `line` as they do the first row."""
        if not self._is_tabbed:
            return []
        cells = _tabbed(line)
        return cells if _filled(cells).stop <= len(self.first) <= len(cells) else []

    def read(self, stamp: list[int], *groups: list[int]) -> Rows:
        """These columns of every row; others may hold anything. Skips comments and repeated headings.

        A group whose cells are all empty, or all beyond the row's end, is NaN.
        """
        values, lines = array("d"), array("q")
        columns = [*stamp, *chain(*groups)]
        width, headings = self.filled.stop, {heading.strip() for heading in self.headings}
        gap_width = min(map(min, groups)) if stamp else 0
        for number, text in chain([(self.line, self._first_text)], self._rest):
            cells = self.tabbed_cells(text) or _row_cells(text)
            if not cells or text.strip() in headings:
                continue
            if width <= gap_width:  # the first row was a gap
                width = _filled(cells).stop
            if len(cells) != len(self.first) and gap_width < _filled(cells).stop != width:
                raise InputError(
                    f"line {number}: expected {width} columns as on line {self.line}, got {len(cells)}"
                )
            try:
                values.extend([float(cells[column]) for column in columns])
            except (ValueError, IndexError):
                cells += [""] * (max(columns) + 1 - len(cells))
                values.extend(_with_gaps(number, cells, stamp, groups))
            lines.append(number)
        return Rows(np.array(values).reshape(-1, len(columns)), np.array(lines))


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line.lstrip(_PADDING)))


def split_cells(line: str) -> list[str]:
    """Beside another separator, or in one of several quoted cells, a comma is a decimal comma."""
    if '"' in line and not _QUOTED_CELL.fullmatch(line.strip(",; ")):
        line = _QUOTED_CELL.sub(lambda cell: "".join(cell[0].replace(",", ".").split()), line)
    line = line.replace('"', "").replace("'", "")
    for separator in ";|":
        if separator in line:
            return [cell.strip() for cell in line.replace(",", ".").split(separator)]
    if "," not in line:
        return line.split()
    if _SPACED_NUMBERS.search(line):
        return line.strip(",").replace(",", ".").split()
    return [cell.strip() for cell in line.split(",")]


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    return ((n, line.rstrip("\n")) for n, line in enumerate(io.StringIO(text), 1) if line.strip(_PADDING))


def _row_cells(line: str) -> list[str]:
    """A comment has none."""
    return [] if is_comment(line) else split_cells(_REMARK.split(line.strip(), 1)[0])


def _filled(cells: list[str]) -> range:
    columns = [column for column, cell in enumerate(cells) if cell] or [-1]
    return range(columns[0], columns[-1] + 1)


def _tabbed(line: str) -> list[str]:
    cells = [] if is_comment(line) else _REMARK.split(line, 1)[0].split("\t")
    return [cell.strip(" \"'").replace(",", ".") for cell in cells]


def _is_row(cells: list[str], least_numbers: int, is_below_header: bool) -> bool:
    """Motive's titles hold numbers too: settings between their names, and a line of identifiers."""
    numeric = [is_number(cell) for cell in cells]
    words = [cell.lower() for cell, is_numeric in zip(cells, numeric, strict=True) if cell and not is_numeric]
    if not words and (1 < sum(numeric) == len(cells) or (is_below_header and len(cells) > least_numbers)):
        return True
    in_a_row = any(map(all, zip(numeric, numeric[1:], strict=False)))
    return sum(numeric) >= least_numbers and in_a_row and words != ["id"]


def _with_gaps(line: int, cells: list[str], stamp: list[int], groups: Sequence[list[int]]) -> list[float]:
    gaps = {column for group in groups if not any(cells[column] for column in group) for column in group}
    columns = [*stamp, *chain(*groups)]
    if wrong := [column for column in columns if column not in gaps and not is_number(cells[column])]:
        got = quoted(cells[min(wrong)]) if cells[min(wrong)] else "an empty cell"
        raise InputError(f"line {line}: expected a number in column {min(wrong) + 1}, got {got}")
    return [math.nan if column in gaps else float(cells[column]) for column in columns]
