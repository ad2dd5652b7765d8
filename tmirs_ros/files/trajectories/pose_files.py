"""Reads a file of poses into seconds, metres and rotations, without the rows that hold no true pose."""

from __future__ import annotations

import logging
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from tmirs_ros.files.text import errors_about, read_text
from tmirs_ros.files.trajectories.earth import local_from_geodetic
from tmirs_ros.files.trajectories.glitches import find_glitches
from tmirs_ros.files.trajectories.layout import ADVICE, Column, PoseColumns, find_pose_columns
from tmirs_ros.files.trajectories.number_table import NumberTable, Rows
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import WorldAxes
from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.simulation.vehicle.trajectories.recording import Recording

_LOG = logging.getLogger(__name__)

MAX_FILE_BYTES = 128 << 20
MAX_DURATION_S = 4 * 3600.0
KITTI_STEP_S = 0.1

# Stamps since 1970 show their unit by their size.
_STAMP_UNITS = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3))
_SHORTEST_STEP_S = 2e-4
_RANGES_NAMED = 10


def read_recording(path: Path, axes: WorldAxes = "auto") -> Recording:
    """The poses in a file, with stamps in seconds as recorded. `axes` overrule what the file says of them."""
    with errors_about(path):
        table = NumberTable(read_text(path, MAX_FILE_BYTES), least_numbers=4)
        layout = find_pose_columns(table)
        layout = layout if axes == "auto" else replace(layout, axes=axes)
        stamp, position, orientation = (
            [column.number for column in columns]
            for columns in (layout.stamp, layout.position, layout.orientation)
        )
        rows = table.read(stamp, position, orientation)
        rows, unfilled = _without_gaps(rows, len(stamp))
        stamps, places, turns = np.split(rows.values, [len(stamp), len(stamp) + 3], axis=1)
        recording = Recording(
            layout.format,
            _times(layout, rows, stamps) if stamp else KITTI_STEP_S * _counted(rows.lines, unfilled),
            _positions(layout, rows, places),
            _rotations(layout, rows, turns),
            layout.axes,
        )
        order = _time_order(rows, recording.times)
        return _without_glitches(path, recording.select(order), rows.lines[order], unfilled)


def _without_gaps(rows: Rows, start: int) -> tuple[Rows, Integers]:
    """The rows with a pose, and the lines of those whose position or orientation is blank, NaN or no turn."""
    turns = rows.values[:, start + 3 :]
    # One NaN is enough: PX4 marks an unknown orientation in its first number alone.
    gaps = np.asarray(np.isnan(rows.values[:, start:]).any(-1))
    rows.refuse(
        ~gaps & ~(np.abs(rows.values) < 1e30).all(-1), "expected finite numbers; remove the row for a gap"
    )
    if turns.shape[1] > 3:
        gaps |= np.abs(turns).max(-1) < 1e-6
    if gaps.all():
        rows.refuse(gaps, "expected a quaternion that is not zero, and a position; no row has both")
    return Rows(rows.values[~gaps], rows.lines[~gaps]), rows.lines[gaps]


def _counted(lines: Integers, unfilled: Integers) -> Integers:
    return np.arange(len(lines)) + np.searchsorted(unfilled, lines)


def _scaled(values: Floats, columns: tuple[Column, ...], usual: Floats | float = 1.0) -> Floats:
    factors = np.array([column.factor or math.nan for column in columns])
    return np.asarray(values * np.where(np.isnan(factors), usual, factors))


def _times(layout: PoseColumns, rows: Rows, values: Floats) -> Floats:
    stamps, stated = values[:, 0], layout.stamp[0].factor
    if values.shape[1] > 1 and not (stamps % 1.0).any() and (values[:, 1] < 1e9).all():
        return stamps + 1e-9 * values[:, 1]
    wrapped = (stamps[:-1] > 500.0) & (stamps[:-1] < 1000.0) & (stamps[1:] >= 1.0) & (stamps[1:] < 2.0)
    rows.refuse(np.r_[False, wrapped], "expected stamps that rise, and no thousands separator in them")
    step = np.ptp(stamps) / max(len(stamps) - 1, 1)
    unit = next((unit for size, unit in _STAMP_UNITS if np.median(stamps) > size), 1.0)
    if layout.format == "EuRoC" and step > 1e5:  # it counts nanoseconds even when it starts from zero
        unit = 1e-9
    # Converters often keep the header of the file that they started from.
    if stated and stated != unit and (stated * step < _SHORTEST_STEP_S or stated * np.median(stamps) > 1e11):
        _LOG.warning("the stamps cannot be in the header's unit; they are taken to count %g s", unit)
        stated = None
    return stamps * (stated or unit)


def _positions(layout: PoseColumns, rows: Rows, values: Floats) -> Floats:
    """In the axes that the layout names."""
    if layout.fields[0] == "latitude":
        places = _scaled(values, layout.position, np.array([math.radians(1.0), math.radians(1.0), 1.0]))
        beyond = (np.abs(places[:, 0]) > math.pi / 2.0) | (np.abs(places[:, 1]) > 2.0 * math.pi)
        rows.refuse(beyond, "expected a latitude and a longitude in degrees")
        # Without a fix a receiver gives zeros, which must stay zeros to be known as a dropout.
        has_fix = places[:, :2].any(-1) | ~places[:, :2].any()
        positions = np.zeros_like(places)
        positions[has_fix] = local_from_geodetic(places[has_fix])
    else:
        positions = _scaled(values, layout.position)
    rows.refuse(np.abs(positions).max(-1) > 1e8, "expected a position in metres, within 1e8 of the origin")
    if layout.fields[0] in ("latitude", "east") and layout.axes == "ned":
        return np.asarray(positions[:, [1, 0, 2]] * [1.0, 1.0, -1.0])
    return positions


def _rotations(layout: PoseColumns, rows: Rows, values: Floats) -> Floats:
    if layout.format == "KITTI":
        matrices = values.reshape(-1, 3, 3).clip(-2.0, 2.0)
        skewed = np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(3)).max((1, 2)) > 0.05
        rows.refuse(
            skewed | (np.linalg.det(matrices) < 0.0),
            f"expected 12 numbers to be a KITTI pose, three rows of a rotation and a position; or {ADVICE}",
        )
        turns = Rotation.from_matrix(matrices)
    elif values.shape[1] == 4:
        turns = Rotation.from_quat(values / np.abs(values).max(-1, keepdims=True))
    elif layout.fields[3] == "rotvec_x":
        turns = Rotation.from_rotvec(_scaled(values, layout.orientation))
    else:
        if layout.fields[0] == "latitude" and layout.axes == "auto":
            raise InputError("expected --world-axes to say how yaw counts: ned from north, z_up from east")
        angles = _scaled(values, layout.orientation)[:, ["XYZ".index(axis) for axis in layout.euler_order]]
        turns = Rotation.from_euler(layout.euler_order, angles)
    rotations: Floats = turns.as_matrix()
    if layout.is_guess and not (
        rotations[:, 2, 2].mean() > 0.8 and np.abs(np.linalg.norm(values, axis=1) - 1.0).max() < 0.01
    ):
        raise InputError(
            f"the header is not understood: expected it to name qx, qy, qz, qw too, as in {ADVICE}"
        )
    return rotations


def _time_order(rows: Rows, times: Floats) -> Integers:
    steps = np.diff(times, prepend=times[0])
    # Neighbours that swapped places are jitter. A long way back is another recording, or a reset clock.
    if not (steps <= 0.0).all():
        rows.refuse(steps < -1.0, "expected stamps that rise, got one over a second before the last")
    if np.ptp(times) > MAX_DURATION_S:
        longest = int(np.abs(steps).argmax())
        raise InputError(
            f"expected stamps in seconds that span at most {MAX_DURATION_S:g}, got {np.ptp(times):g}; "
            f"the longest step is {abs(steps[longest]):g}, to line {rows.lines[longest]}. "
            "A header can name another unit, as in 'time [ms]'"
        )
    return np.argsort(times, kind="stable")


def _without_glitches(path: Path, recording: Recording, lines: Integers, unfilled: Integers) -> Recording:
    dropouts, spikes, flips, jumps = find_glitches(recording)
    left_out = {"dropouts": np.r_[unfilled, lines[dropouts]], "spikes": lines[spikes], "flips": lines[flips]}
    for kind, where in left_out.items():
        if len(where):
            _LOG.warning("%s: left out as %s: %s", path.name, kind, _listed(where))
    if jumps.any():
        _LOG.warning(
            "%s: the path jumps and stays there, which is smoothed over: %s", path.name, _listed(lines[jumps])
        )
    recording = recording.select(~(dropouts | spikes | flips))
    if np.ptp(recording.times) < 1e-3:
        raise InputError("expected at least two poses with different stamps")
    return recording


def _listed(lines: Integers) -> str:
    """As in `lines 4-6, 9`."""
    runs = np.split(lines := np.sort(lines), np.flatnonzero(np.diff(lines) > 1) + 1)
    named = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:_RANGES_NAMED]]
    rest = sum(map(len, runs[_RANGES_NAMED:]))
    return f"line{'s' * (len(lines) > 1)} {', '.join(named)}" + f" and {rest} more" * bool(rest)
