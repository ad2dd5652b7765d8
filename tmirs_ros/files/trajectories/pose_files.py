"""Reads TUM, EuRoC and KITTI pose files, and tells which of them a file is."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from tmirs_ros.files.text import errors_about, read_text
from tmirs_ros.files.trajectories.number_table import NumberTable, Rows, split_cells
from tmirs_ros.files.trajectories.tum import TUM_HEADER
from tmirs_ros.model.errors import InputError
from tmirs_ros.simulation.trajectories.recording import Recording

MAX_FILE_BYTES = 128 << 20
MAX_DURATION_S = 4 * 3600.0
KITTI_STEP_S = 0.1

_FIELDS = ("stamp", "x", "y", "z", "qx", "qy", "qz", "qw")
# Where the fields stand, by a row's width. OpenVINS appends two covariances to a TUM row.
_TUM_COLUMNS = [0, 1, 2, 3, 4, 5, 6, 7]
_EUROC_COLUMNS = [0, 1, 2, 3, 5, 6, 7, 4]
_USUAL_COLUMNS = {8: _TUM_COLUMNS, 20: _TUM_COLUMNS, 17: _EUROC_COLUMNS}
_KITTI_WIDTH = 12
_FIELD_NAMES = [
    re.compile(pattern)
    for pattern in (
        r"(t|ts|time|(.*[./]|time_?)?stamp)(_(ns|s|sec))?",
        *(rf"(t|p|pos|(.*[./])?(position|translation)|p_rs_r)?[_./]?{axis}(_m)?" for axis in "xyz"),
        *(rf"(q|quat|quaternion|(.*[./])?(orientation|rotation)|q_rs)[_./]?{axis}" for axis in "xyz"),
        r"(q|quat|quaternion|(.*[./])?(orientation|rotation)|q_rs)?[_./]?w",
    )
]
_LONGEST_HEADER = 10_000
_UNITS = re.compile(r"\[[^\][]*\]|\([^()]*\)")
# Stamps since 1970 show their unit by their size.
_STAMP_UNITS = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3))
_NANOSECONDS_SINCE_1970 = re.compile(r"\d{18,19}(\.\d*)?|\d(\.\d*)?[eE]\+?1[78]")


def read_recording(path: Path) -> Recording:
    """The poses in a file of any of the three formats. Stamps are in seconds, as recorded."""
    with errors_about(path):
        table = NumberTable(read_text(path, MAX_FILE_BYTES), least_numbers=4)
        columns = _columns(table)
        rows = table.read(columns)
        rows.refuse(
            ~np.all(np.abs(rows.values) < 1e30, axis=1), "expected finite numbers; remove the row for a gap"
        )
        is_euroc = [column - columns[0] for column in columns] == _EUROC_COLUMNS
        recording = _kitti(rows) if len(columns) == _KITTI_WIDTH else _stamped(rows, is_euroc)
        far = np.abs(recording.positions).max(-1) > 1e8
        rows.refuse(far, "expected a position in metres, within 1e8 of the origin")
        return _in_time_order(rows, recording)


def _columns(table: NumberTable) -> list[int]:
    """Where the eight fields stand, or a KITTI pose's twelve numbers."""
    named = max((_named_columns(heading) for heading in reversed(table.headings)), key=len, default={})
    width = len(table.filled)
    if len(named) == len(_FIELDS):
        if width == len(_FIELDS):  # the order settles it, whatever other words the header holds
            return [table.filled[sorted(named.values()).index(column)] for column in named.values()]
        if max(named.values()) < len(table.first):
            return list(named.values())
    if width == _KITTI_WIDTH:
        return list(table.filled)
    if width not in _USUAL_COLUMNS:
        raise InputError(
            f"line {table.line}: expected 8 (TUM), 12 (KITTI) or 17 (EuRoC) numbers a row, got {width}"
        )
    columns = [table.filled[column] for column in _USUAL_COLUMNS[width]]
    usual = dict(zip(_FIELDS, columns, strict=True))
    # A header that is only half understood must not be contradicted.
    order = [usual[field] for field in sorted(named, key=named.__getitem__)]
    if 4 <= len(named) < len(_FIELDS) and (order != sorted(order) or named.get("qw", 0) == usual["qx"]):
        missing = ", ".join(field for field in _FIELDS if field not in named)
        raise InputError(f"the header has an unusual order, so expected it to name {missing} too")
    if width != 17 and _NANOSECONDS_SINCE_1970.fullmatch(table.first[columns[0]]):
        raise InputError(
            f"line {table.line}: stamps in nanoseconds leave open whether w comes first (EuRoC) or last "
            f"(TUM); expected a header such as {TUM_HEADER!r}"
        )
    return columns


def _named_columns(heading: str) -> dict[str, int]:
    """The column of each field that `heading` names, in the order of the fields."""
    words = _UNITS.sub("", heading[:_LONGEST_HEADER].lower()).rpartition(":")[2]
    names = [cell.lstrip("#%/ ") for cell in split_cells(words.lstrip("#%/ \t"))]
    found = (
        (field, [column for column, name in enumerate(names) if pattern.fullmatch(name)])
        for field, pattern in zip(_FIELDS, _FIELD_NAMES, strict=True)
    )
    return {field: columns[0] for field, columns in found if columns}


def _stamped(rows: Rows, is_euroc: bool) -> Recording:
    stamps, quaternions = rows.values[:, 0], rows.values[:, 4:]
    sizes = np.abs(quaternions).max(-1)
    rows.refuse(sizes < 1e-6, "expected a quaternion that is not zero")
    unit = next((unit for size, unit in _STAMP_UNITS if np.median(stamps) > size), 1.0)
    # EuRoC counts nanoseconds even when it starts from zero.
    if is_euroc and len(stamps) > 1 and np.ptp(stamps) / (len(stamps) - 1) > 1e5:
        unit = 1e-9
    rotations = Rotation.from_quat(quaternions / sizes[:, None]).as_matrix()
    return Recording("EuRoC" if is_euroc else "TUM", stamps * unit, rows.values[:, 1:4], rotations)


def _kitti(rows: Rows) -> Recording:
    matrices = rows.values.reshape(-1, 3, 4)
    rotations = matrices[:, :, :3].clip(-2.0, 2.0)
    skewed = np.abs(rotations @ rotations.transpose(0, 2, 1) - np.eye(3)).max((1, 2)) > 0.05
    wrong = skewed | (np.linalg.det(rotations) < 0.0)
    rows.refuse(wrong, "expected 12 numbers to be a KITTI pose: three rows of a rotation and a position")
    times = np.arange(len(matrices)) * KITTI_STEP_S
    return Recording("KITTI", times, matrices[:, :, 3], Rotation.from_matrix(rotations).as_matrix())


def _in_time_order(rows: Rows, recording: Recording) -> Recording:
    times = recording.times
    steps = np.diff(times, prepend=times[0])
    # Neighbours that swapped places are jitter. A long way back is another recording, or a reset clock.
    if not (steps <= 0.0).all():
        rows.refuse(steps < -1.0, "expected stamps that rise, got one over a second before the last")
    if np.ptp(times) < 1e-3:
        raise InputError("expected at least two poses with different stamps")
    if np.ptp(times) > MAX_DURATION_S:
        longest = int(np.abs(steps).argmax())
        raise InputError(
            f"expected stamps in seconds that span at most {MAX_DURATION_S:g}, got {np.ptp(times):g}; "
            f"the longest step is {abs(steps[longest]):g}, to line {rows.lines[longest]}"
        )
    order = np.argsort(times, kind="stable")
    return Recording(recording.format, times[order], recording.positions[order], recording.rotations[order])
