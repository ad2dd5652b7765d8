"""Rows of numbers in a text file, whatever separates them."""

from __future__ import annotations

import io
import re
from array import array
from collections.abc import Iterator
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
        for number, line in self._rest:
            cells = _row_cells(line)
            numbers = sum(map(_is_number, cells))
            if numbers >= least_numbers or 1 < numbers == len(cells):
                self.line, self.first, self._first_text = number, cells, line
                return
            self.headings = [*self.headings[1 - _KEPT_HEADINGS :], line]
        raise InputError("expected rows of numbers, got none")

    @property
    def filled(self) -> range:
        """The first row's columns, without empty ones at either end."""
        return _filled(self.first)

    def read(self, columns: list[int]) -> Rows:
        """These columns of every row; others may hold anything. Skips comments and repeated headings."""
        values, lines = array("d"), array("q")
        width = self.filled.stop
        for number, text in chain([(self.line, self._first_text)], self._rest):
            cells = _row_cells(text)
            if not cells or text in self.headings:
                continue
            if len(cells) != len(self.first) and _filled(cells).stop != width:
                raise InputError(
                    f"line {number}: expected {width} columns as on line {self.line}, got {len(cells)}"
                )
            try:
                values.extend([float(cells[column]) for column in columns])
            except ValueError:
                column = min(column for column in columns if not _is_number(cells[column]))
                got = quoted(cells[column]) if cells[column] else "an empty cell"
                raise InputError(
                    f"line {number}: expected a number in column {column + 1}, got {got}"
                ) from None
            lines.append(number)
        return Rows(np.array(values).reshape(-1, len(columns)), np.array(lines))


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
    return ((n, line.strip()) for n, line in enumerate(io.StringIO(text), 1) if line.strip(_PADDING))


def _row_cells(line: str) -> list[str]:
    """A comment has none."""
    return [] if _COMMENT.match(line.lstrip(_PADDING)) else split_cells(_REMARK.split(line, 1)[0])


def _filled(cells: list[str]) -> range:
    columns = [column for column, cell in enumerate(cells) if cell] or [-1]
    return range(columns[0], columns[-1] + 1)


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
