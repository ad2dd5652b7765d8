"""What the name of a bag's file tells. Asking costs no import of rosbags."""

from __future__ import annotations

import re
from pathlib import Path

_NAME = re.compile(r"(?P<plain>(?P<recording>.*?)(_(?P<number>\d{1,9}))?(?P<storage>\.mcap|\.db3))(\.zstd?)?")


def storage_of(path: Path) -> str:
    """`.mcap` or `.db3`, compressed or not; empty for any other file."""
    return _piece(path, "storage")


def unpacked_name(path: Path) -> str:
    return _piece(path, "plain")


def recording_of(path: Path) -> str:
    """What the parts of a split bag share: `run.mcap` for `run_3.mcap.zstd`."""
    return _piece(path, "recording") + storage_of(path)


def part_number(path: Path) -> int:
    return int(_piece(path, "number") or 0)


def _piece(path: Path, name: str) -> str:
    match = _NAME.fullmatch(path.name)
    return (match[name] or "") if match else ""
