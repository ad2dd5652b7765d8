"""Reads TUM, EuRoC and KITTI pose files, and tells which of them a file is."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from tmirs_ros.files.number_table import NumberTable, read_table, split_cells
from tmirs_ros.files.text import errors_about, read_text
from tmirs_ros.files.tum import TUM_HEADER
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.trajectories.recording import Recording

MAX_FILE_BYTES = 128 << 20
MAX_DURATION_S = 4 * 3600.0
KITTI_STEP_S = 0.1

# Where the stamp, x, y, z, qx, qy, qz and qw stand.
_TUM_COLUMNS = [0, 1, 2, 3, 4, 5, 6, 7]
_EUROC_COLUMNS = [0, 1, 2, 3, 5, 6, 7, 4]
_COLUMN_NAMES = [
    re.compile(pattern)
    for pattern in (
        r"t|ts|(time)?_?(stamp)?(_n?s)?",
        *(rf"(t|p|pos|position|p_rs_r)?[_.]?{axis}" for axis in "xyz"),
        *(rf"(q|quat|orientation|q_rs)[_.]?{axis}" for axis in "xyzw"),
    )
]
# Stamps since 1970 show their unit by their size.
_STAMP_UNITS = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3))


def read_recording(path: Path) -> Recording:
    """The poses in a file of any of the three formats. Stamps are in seconds, as recorded."""
    with errors_about(path):
        table = read_table(read_text(path, MAX_FILE_BYTES), len(_TUM_COLUMNS))
        columns = _named_columns(table)
        is_kitti = columns is None and table.values.shape[1] == 12
        recording = _kitti(table) if is_kitti else _stamped(table, columns or _usual_columns(table))
        far = np.abs(recording.positions).max(-1) > 1e8
        _refuse(table, far, "expected a position in metres, within 1e8 of the origin")
        return _in_time_order(table, recording)


def _named_columns(table: NumberTable) -> list[int] | None:
    """The columns that a header names, if one names all eight."""
    for heading in reversed(table.headings):
        names = split_cells(re.sub(r"\[[^\]]*\]|\([^)]*\)", "", heading.lower()).lstrip("#%/ \t"))
        found = [
            next((index for index, name in enumerate(names) if name and pattern.fullmatch(name)), -1)
            for pattern in _COLUMN_NAMES
        ]
        if min(found) >= 0 and max(found) < table.values.shape[1]:
            return found
    return None


def _usual_columns(table: NumberTable) -> list[int]:
    width, line = table.values.shape[1], table.lines[0]
    if width == 17:
        return _EUROC_COLUMNS
    if width not in (8, 20):  # OpenVINS appends two covariances to a TUM row
        raise InputError(
            f"line {line}: expected 8 (TUM), 12 (KITTI) or 17 (EuRoC) numbers a row, got {width}"
        )
    if table.values[0, 0] > _STAMP_UNITS[0][0]:
        raise InputError(
            f"line {line}: stamps in nanoseconds leave open whether w comes first (EuRoC) or last (TUM); "
            f"expected a header such as {TUM_HEADER!r}"
        )
    return _TUM_COLUMNS


def _stamped(table: NumberTable, columns: list[int]) -> Recording:
    values = table.values[:, columns]
    _refuse_non_finite(table, values)
    stamps, quaternions = values[:, 0], values[:, 4:]
    sizes = np.abs(quaternions).max(-1)
    _refuse(table, sizes < 1e-6, "expected a quaternion that is not zero")
    unit = next((unit for size, unit in _STAMP_UNITS if np.median(stamps) > size), 1.0)
    # EuRoC counts nanoseconds even when it starts from zero.
    is_euroc = columns == _EUROC_COLUMNS
    if is_euroc and len(stamps) > 1 and np.ptp(stamps) / (len(stamps) - 1) > 1e5:
        unit = 1e-9
    rotations = Rotation.from_quat(quaternions / sizes[:, None]).as_matrix()
    return Recording("EuRoC" if is_euroc else "TUM", stamps * unit, values[:, 1:4], rotations)


def _kitti(table: NumberTable) -> Recording:
    _refuse_non_finite(table, table.values)
    matrices = table.values.reshape(-1, 3, 4)
    rotations = matrices[:, :, :3].clip(-2.0, 2.0)
    skewed = np.abs(rotations @ rotations.transpose(0, 2, 1) - np.eye(3)).max((1, 2)) > 0.05
    wrong = skewed | (np.linalg.det(rotations) < 0.0)
    _refuse(table, wrong, "expected 12 numbers to be a KITTI pose: three rows of a rotation and a position")
    times = np.arange(len(matrices)) * KITTI_STEP_S
    return Recording("KITTI", times, matrices[:, :, 3], Rotation.from_matrix(rotations).as_matrix())


def _in_time_order(table: NumberTable, recording: Recording) -> Recording:
    times = recording.times
    steps = np.diff(times, prepend=times[0])
    # Neighbours that swapped places are jitter. A long way back is another recording, or a reset clock.
    if not (steps <= 0.0).all():
        _refuse(table, steps < -1.0, "expected stamps that rise, got one over a second before the last")
    if np.ptp(times) < 1e-3:
        raise InputError("expected at least two poses with different stamps")
    if np.ptp(times) > MAX_DURATION_S:
        longest = int(np.abs(steps).argmax())
        raise InputError(
            f"expected stamps in seconds that span at most {MAX_DURATION_S:g}, got {np.ptp(times):g}; "
            f"the longest step is {abs(steps[longest]):g}, to line {table.lines[longest]}"
        )
    order = np.argsort(times, kind="stable")
    return Recording(recording.format, times[order], recording.positions[order], recording.rotations[order])


def _refuse_non_finite(table: NumberTable, values: Floats) -> None:
    _refuse(table, ~(np.abs(values) < 1e30).all(-1), "expected finite numbers; remove the row to leave a gap")


def _refuse(table: NumberTable, wrong: Flags, message: str) -> None:
    if wrong.any():
        raise InputError(f"line {table.lines[wrong.argmax()]}: {message}")
