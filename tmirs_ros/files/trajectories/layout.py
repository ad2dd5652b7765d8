"""Where a file's stamps, positions and orientations stand, and in which units and axes."""

from __future__ import annotations

import logging
import math
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from tmirs_ros.files.text import quoted
from tmirs_ros.files.trajectories.header import Header, headers_of
from tmirs_ros.files.trajectories.number_table import NumberTable, is_number
from tmirs_ros.files.trajectories.units import ALL_UNITS, ANGLES, LENGTHS, TIMES
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import WorldAxes

_LOG = logging.getLogger(__name__)

ADVICE = "a first line such as 'time [s], x [m], y [m], z [m], qx, qy, qz, qw', in the file's own order"

_PLACE = r"(t|p|pos|trans|ecef|(.*[./])?(position|translation)|p_rs_r)"
_TURN = r"(q|o|rot|quat|quaternion|(.*[./])?(orientation|rotation)|q_rs)"
_LOCAL = r"((p|pos|position)[_./]?)?"
# Each field's spellings, and the units that may follow them.
_FIELDS: dict[str, tuple[str, dict[str, float]]] = {
    "stamp": (r"t|ts|time(_boot)?|(.*[./]|time_?)?stamp|(?=n(ano)?sec|sec)", TIMES),
    **{
        axis: (rf"{_PLACE}?[_./]?{axis}(_ecef|_ned)?|{_PLACE}[_./]?{n}", LENGTHS)
        for n, axis in enumerate("xyz")
    },
    **{
        name: (rf"{_LOCAL}{name}(ing)?|(p|pos)_?{name[0]}", LENGTHS)
        for name in ("north", "east", "down", "up")
    },
    "latitude": (r"(.*[_./])?lat(itude)?", ANGLES),
    "longitude": (r"(.*[_./])?(lon|lng|long|longitude)", ANGLES),
    "altitude": (r"(.*[_./])?(alt|altitude|height)", LENGTHS),
    **{f"q{axis}": (rf"{_TURN}[_./]?[{axis}{other}]", {}) for axis, other in zip("xyz", "ijk", strict=True)},
    "qw": (rf"{_TURN}?[_./]?w", {}),
    **{f"q{n}": (rf"{_TURN}[_./]?{n}", {}) for n in range(4)},
    **{f"{kind}_{axis}": (f"{kind}_{axis}", ANGLES) for kind in ("rotvec", "euler") for axis in "xyz"},
    **{name: (rf"(.*[./])?{name}", ANGLES) for name in ("roll", "pitch", "yaw", "heading")},
}
_PATTERNS = {
    field: re.compile(rf"(?:{spelling})(?:[_./]?(?P<unit>{'|'.join(units) or '$^'}))?")
    for field, (spelling, units) in _FIELDS.items()
}
# The fields that make a position or an orientation, the most usual first.
_POSITIONS = (
    ("x", "y", "z"),
    ("north", "east", "down"),
    ("east", "north", "up"),
    ("east", "north", "altitude"),
    ("latitude", "longitude", "altitude"),
)
_ORIENTATIONS = (
    ("qx", "qy", "qz", "qw"),
    ("q1", "q2", "q3", "q0"),
    ("rotvec_x", "rotvec_y", "rotvec_z"),
    ("euler_x", "euler_y", "euler_z"),
    ("roll", "pitch", "yaw"),
    ("roll", "pitch", "heading"),
)
_USUAL_FIELDS = ("stamp", *_POSITIONS[0], *_ORIENTATIONS[0])
# Where those stand without a header, by a row's width. OpenVINS appends two covariances to a TUM row.
_TUM, _EUROC = [0, 1, 2, 3, 4, 5, 6, 7], [0, 1, 2, 3, 5, 6, 7, 4]
_USUAL_COLUMNS = {8: _TUM, 20: _TUM, 17: _EUROC}
_KITTI_WIDTH = 12
_NANOSECONDS_SINCE_1970 = re.compile(r"\d{18,19}(\.\d*)?|\d(\.\d*)?[eE]\+?1[78]")
_COUNTERS = re.compile(r"(frame|index|idx|seq|id|step|sample|n|no|nr|k|i)(_.*)?")
_CONVENTIONS = re.compile(r"\b(mm|cm|ms|(milli|centi|micro)(met|sec)\w*|ned|y[-_ ]up)\b", re.IGNORECASE)

_Named = dict[str, list[tuple[int, str]]]  # for each field, the columns that name it and their units


class Column(NamedTuple):
    """`factor` leads to seconds, metres or radians; None where the header names no unit."""

    number: int
    factor: float | None = None


@dataclass(frozen=True)
class PoseColumns:
    """A second stamp column may hold the nanoseconds. `fields` name the position's and orientation's columns.

    `is_guess`: the header leaves the quaternion's order open, so the numbers must bear it out.
    """

    format: str
    stamp: tuple[Column, ...]
    position: tuple[Column, ...]
    orientation: tuple[Column, ...]
    fields: tuple[str, ...] = _USUAL_FIELDS[1:]
    axes: WorldAxes = "auto"
    euler_order: str = "ZYX"
    is_guess: bool = False


def find_pose_columns(table: NumberTable) -> PoseColumns:
    """By the header if there is one, or else by the width of the rows. Raises `InputError`."""
    readings = [(header, _named(header)) for header in headers_of(table)]
    for header, named in readings:
        if layout := _by_names(table, header, named):
            break
    else:
        no_header: tuple[Header, _Named] = Header("", [], [], False), {}
        header, named = max(readings, key=lambda pair: (pair[0].is_certain, len(pair[1])), default=no_header)
        layout = _by_width(table, header, named)
    has_units = any(column.factor not in (None, 1.0) for column in (*layout.stamp, *layout.position))
    remarks = [other.text for other, _ in readings if other is not header or not named]
    remarks += [unit for _, unit in named.get("qw", ())]  # or one in brackets at the header's end
    if not has_units and layout.axes == "auto" and (mention := _CONVENTIONS.search("\n".join(remarks))):
        _LOG.warning("a remark mentions %r; only the columns' own units and --world-axes count", mention[0])
    return layout


def _named(header: Header) -> _Named:
    named: _Named = {}
    for number, (name, unit) in enumerate(zip(header.names, header.units, strict=True)):
        for field, pattern in _PATTERNS.items():
            if len(name) < 200 and (match := pattern.fullmatch(name)):
                named.setdefault(field, []).append((number, unit or match["unit"] or ""))
    return named


def _column(field: str, number: int, unit: str) -> Column:
    units = _FIELDS[field][1]
    if unit and units and unit not in units:
        if unit in ALL_UNITS:
            raise InputError(f"column {number + 1}: expected a unit for {field}, got {unit!r}")
        _LOG.warning("column %d: %s is no unit that is known here; ignored", number + 1, quoted(unit))
    return Column(number, units.get(unit))


def _by_names(table: NumberTable, header: Header, named: _Named) -> PoseColumns | None:
    place, turn = (
        next((f for f in kinds if named.keys() >= set(f)), ()) for kinds in (_POSITIONS, _ORIENTATIONS)
    )
    if not ("stamp" in named and place and turn):
        return None
    stamp = [_column("stamp", *named["stamp"][0])]
    if header.frame_step_s:
        stamp = [Column(stamp[0].number, header.frame_step_s)]
    elif len(named["stamp"]) > 1 and (stamp[0].factor, TIMES.get(named["stamp"][1][1])) == (1.0, 1e-9):
        stamp.append(Column(named["stamp"][1][0], 1e-9))
    columns = [*stamp, *(_column(field, *named[field][0]) for field in (*place, *turn))]
    numbers = sorted(column.number for column in columns)
    if len(table.filled) == len(columns):  # the order settles it, whatever other words the header holds
        columns = [column._replace(number=table.filled[numbers.index(column.number)]) for column in columns]
    elif numbers[-1] >= len(table.first) and not header.format:
        return None
    if len(turn) == 3 and any(column.factor is None for column in columns[-3:]):
        raise InputError(f"expected the header to give the angles' unit, as in '{turn[0]} [deg]' or '[rad]'")
    if header.format and len(named[turn[0]]) > 1:
        _LOG.warning("the file holds %d bodies; the first is taken", len(named[turn[0]]))
    says_ned = place[0] == "north" or "heading" in turn or "_ned" in header.names[named[place[0]][0][0]]
    is_euroc = [column.number - columns[0].number for column in columns] == _EUROC and turn[0] == "qx"
    return PoseColumns(
        header.format or ("EuRoC" if is_euroc else "TUM" if (*place, *turn) == _USUAL_FIELDS[1:] else "CSV"),
        tuple(columns[: len(stamp)]),
        tuple(columns[len(stamp) :][:3]),
        tuple(columns[len(stamp) + 3 :]),
        (*place, *turn),
        "ned" if says_ned else header.axes,
        header.euler_order,
    )


def _by_width(table: NumberTable, header: Header, named: _Named) -> PoseColumns:
    """What little of the header is understood must agree."""
    filled, width = table.filled, len(table.filled)

    def column(field: str, number: int) -> Column:
        return _column(field, number, named[field][0][1] if field in named else "")

    if not header.is_certain and (echo := _ros2_echo(table.first)):
        return echo
    if width == _KITTI_WIDTH:  # its rotations prove it
        place = tuple(column(axis, number) for axis, number in zip("xyz", filled[3::4], strict=True))
        return PoseColumns("KITTI", (), place, tuple(Column(n) for n in filled if n not in filled[3::4]))
    if width not in _USUAL_COLUMNS and not header.is_certain:
        raise InputError(
            f"line {table.line}: expected 8 (TUM), 12 (KITTI) or 17 (EuRoC) numbers a row, got {width}; "
            f"other rows need {ADVICE}"
        )
    usual = dict(zip(_USUAL_FIELDS, _USUAL_COLUMNS.get(width, ()), strict=False))
    # A remark may hold some of the names too, but among many other words.
    is_header = len(named) >= 4 and (2 * len(named) > len(header.names) or named.keys() & {"qw", "q0"})
    if (header.is_certain or is_header) and not _agrees(header, named, usual):
        raise InputError(
            f"the header {quoted(header.text)} is not understood: expected it to name {_lacking(named)} too, "
            f"as in {ADVICE}"
        )
    stamp, *pose = (column(field, filled[number]) for field, number in usual.items())
    if width != 17 and "qw" not in named and _NANOSECONDS_SINCE_1970.fullmatch(table.first[stamp.number]):
        raise InputError(
            f"line {table.line}: stamps in nanoseconds leave open whether w comes first (EuRoC) or last "
            f"(TUM); expected {ADVICE}"
        )
    layout = PoseColumns("EuRoC" if width == 17 else "TUM", (stamp,), tuple(pose[:3]), tuple(pose[3:]))
    return replace(layout, is_guess=header.is_certain and "qw" not in named)


def _agrees(header: Header, named: _Named, usual: dict[str, int]) -> bool:
    if not usual or header.format or named.keys() & {"q0", "roll", "rotvec_x", "latitude", "north"}:
        return False
    found = {
        field: places[-1 if field == "qw" else 0][0] for field, places in named.items() if field in usual
    }
    if not header.is_certain:
        order = [usual[field] for field in sorted(found, key=found.__getitem__)]
        return order == sorted(order) and found.get("qw") != usual["qx"]
    first = next(number for number, name in enumerate(header.names) if name)
    in_place = all(number - first == usual[field] for field, number in found.items())
    has_place = found.keys() >= {"x", "y", "z"} or [name[-1:] for name in header.names[first + 1 :][:3]] == [
        *"xyz"
    ]
    return in_place and has_place and not _COUNTERS.fullmatch(header.names[first])


def _lacking(named: _Named) -> str:
    """The fields that are missing from the nearest whole set."""
    sets = [
        max(kinds, key=lambda fields: len(named.keys() & fields)) for kinds in (_POSITIONS, _ORIENTATIONS)
    ]
    lacking = [field for field in ("stamp", *sets[0], *sets[1]) if field not in named]
    return ", ".join(lacking) or "no more columns than the rows have"


def _ros2_echo(cells: list[str]) -> PoseColumns | None:
    """`ros2 topic echo --csv` of a stamped pose, transform or odometry: seconds, nanoseconds, frame names."""
    start = next((n for n, cell in enumerate(cells) if n > 1 and is_number(cell)), math.inf)
    if start not in (3, 4) or len(cells) < start + 7 or not (cells[0].isdigit() and cells[1].isdigit()):
        return None
    pose = tuple(Column(int(start) + n) for n in range(7))
    return PoseColumns("ROS 2", (Column(0, 1.0), Column(1, 1e-9)), pose[:3], pose[3:])
