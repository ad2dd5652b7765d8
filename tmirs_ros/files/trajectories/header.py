"""The text above a file's numbers as named columns with units, and the exports that are known by it."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

from tmirs_ros.files.trajectories.number_table import NumberTable, is_comment, is_number, split_cells
from tmirs_ros.files.trajectories.units import ALL_UNITS, LENGTHS
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import WorldAxes

_LONGEST_LINE = 10_000
_NARROW_ROW = 9  # it has no columns but the pose's, so their order says all
_MOTIVE_SETTING = re.compile(r"(length|rotation) (?:units|type)\W+(\w+)")
_INDEX = re.compile(r"\[(\d)\]")
_BRACKETS = re.compile(r" *(?:\[([^\][]*)\]|\(([^()]*)\))")


@dataclass(frozen=True)
class Header:
    """One line's `names` and `units`, in lower case. `is_certain`: it is no title or remark.

    An export also settles its `format`, the world's `axes`, and how its angles or frames count.
    """

    text: str
    names: list[str]
    units: list[str]
    is_certain: bool
    format: str = ""
    axes: WorldAxes = "auto"
    euler_order: str = "ZYX"
    frame_step_s: float | None = None


def headers_of(table: NumberTable) -> list[Header]:
    """A reading of each line above the numbers, the nearest first; for a known export, only its own."""
    headers = [_header(table, line) for line in table.headings]
    for row, header in enumerate(headers):
        if row + 1 < len(headers) and (units := _unit_row(headers[row + 1])):
            units += [""] * len(header.units)
            header = replace(
                header, units=[own or unit for own, unit in zip(header.units, units, strict=False)]
            )
            headers[row] = header
        for export in (_vicon, _motive, _px4, _airsim):
            if known := export(header, headers[:row]):
                return [known]
    return [*headers[::-1], *map(_plainer, headers[::-1])]


def _plainer(header: Header) -> Header:
    """Without a prefix that the pose's columns share, as in `gt_x`, and with `x_pos` as `pos_x`."""
    names = [
        re.sub(r"^([xyzw])_(pos|position|quat|rot|orientation)$", r"\2_\1", name) for name in header.names
    ]
    prefix, count = Counter(re.sub(r"[^_./]*$|(?<=[_./]).*", "", name) for name in names).most_common(1)[0]
    return replace(header, names=[name.removeprefix(prefix) for name in names] if count >= 6 else names)


def _header(table: NumberTable, line: str) -> Header:
    words = _BRACKETS.sub(_as_one_word, _INDEX.sub(r"\1", line[:_LONGEST_LINE].lower()))
    cells = _cells(table, words)
    if len(cells) != len(table.first) or len(cells[0].split()) > 1:
        cells = _cells(table, words.rpartition(":")[2])  # as in "# format: t x y z ..."
    loose = re.findall(r"[^\s,;|#%]+", words.rpartition(":")[2])
    if table.is_spaced and len(cells) < len(table.filled) <= min(len(loose), _NARROW_ROW):
        cells = loose  # as in "t, x y z, qx qy qz qw"
    pairs = [cell.lstrip("#%/ ").partition("{") for cell in cells]
    names = ["_".join(name.split()) for name, _, _ in pairs]
    is_spaced = len(cells) == len(words.lstrip("#%/ ").split()) and not re.search("[,;|\t]", words)
    fills_the_row = sum(map(bool, names)) in (len(table.filled), len(table.first))
    is_certain = fills_the_row and not (is_spaced and (is_comment(line) or not table.is_spaced))
    return Header(line.strip(), names, [unit.partition("}")[0] for _, _, unit in pairs], is_certain)


def _as_one_word(brackets: re.Match[str]) -> str:
    return "{" + re.sub(r"[\s,;|:]", "", brackets[1] or brackets[2] or "") + "}"


def _cells(table: NumberTable, words: str) -> list[str]:
    words = re.sub(r"^ *[#%/]+[ \t]*", "", words)
    return table.tabbed_cells(words) or split_cells(words.strip()) or [""]


def _unit_row(header: Header) -> list[str]:
    units = [unit or name for name, unit in zip(header.names, header.units, strict=True)]
    return units if sum(unit in ALL_UNITS for unit in units) >= 3 and "x" not in header.names else []


def _vicon(header: Header, above: list[Header]) -> Header | None:
    """Frames at the rate that stands above them; without RW, the angles are a rotation vector."""
    if not {"frame", "rx", "tx"} <= set(header.names):
        return None
    rates = [float(words) for line in above if is_number(words := "".join(line.names))]
    if not (rates and 0.01 < rates[-1] < 1e6):
        raise InputError("expected the frame rate on a line of its own above Frame, as Vicon exports it")
    prefix = "q" if "rw" in header.names else "rotvec_"
    renamed = {"frame": "time", **{f"r{axis}": f"{prefix}{axis}" for axis in "xyzw"}}
    names = [renamed.get(name, name) for name in header.names]
    units = [
        unit or ("mm" if name in ("tx", "ty", "tz") else "")
        for name, unit in zip(names, header.units, strict=True)
    ]
    return replace(header, names=names, units=units, format="Vicon", frame_step_s=1.0 / rates[-1])


def _motive(header: Header, above: list[Header]) -> Header | None:
    """The line above says which X, Y and Z are a rotation; the first line holds the settings."""
    if header.names[:1] != ["frame"] or not above or "rotation" not in above[-1].names:
        return None
    settings = dict(_MOTIVE_SETTING.findall(" ".join(line.text for line in above).lower()))
    order = settings.get("rotation", "quaternion" if "w" in header.names else "")
    if settings.get("length") not in LENGTHS or not (order == "quaternion" or sorted(order) == [*"xyz"]):
        raise InputError("expected Length Units and Rotation Type on the first line, as Motive exports them")
    names, units, groups = [*header.names], [*header.units], above[-1].names
    meanings = {
        "position": ("", settings["length"]),
        "rotation": ("q", "") if order == "quaternion" else ("euler_", "deg"),
    }
    for column, group in enumerate(groups[: len(names)]):
        if group in meanings:
            prefix, units[column] = meanings[group]
            # What comes before the first rotation is a marker's.
            names[column] = prefix + names[column] if column >= groups.index("rotation") else ""
    return replace(header, names=names, units=units, format="Motive", axes="y_up", euler_order=order.upper())


def _px4(header: Header, _: list[Header]) -> Header | None:
    if not ("timestamp" in header.names and "q[0]" in header.text.lower()):
        return None
    units = [
        unit or ("us" if name == "timestamp" else "")
        for name, unit in zip(header.names, header.units, strict=True)
    ]
    return replace(header, units=units, format="PX4", axes="ned")


def _airsim(header: Header, _: list[Header]) -> Header | None:
    """Known by its capitals or its column of images, as others use the same words with z up."""
    names = {name.replace("_", "") for name in header.names}
    is_spelt_so = all(word in header.text for word in ("TimeStamp", "POS_X", "Q_W"))
    if not (is_spelt_so or names >= {"timestamp", "posx", "qw", "imagefile"}):
        return None
    return replace(header, format="AirSim", axes="ned")
