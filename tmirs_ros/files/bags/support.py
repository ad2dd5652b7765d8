"""What reading and writing bags share: the message types without ROS, and paths that rosbags takes."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from tmirs_ros.model.errors import InputError

SITE, CALIBRATION, BEAM_PLAN, SWEEP, LINK_REPORT = (
    f"tmirs_ros/msg/{name}" for name in ("Site", "Calibration", "BeamPlan", "Sweep", "LinkReport")
)


@cache
def message_types() -> Typestore:
    """This package's messages, and the standard ones, which every distribution encodes alike."""
    types = get_typestore(Stores.ROS2_HUMBLE)
    for path in sorted(_definitions_folder().glob("*.msg")):
        types.register(get_types_from_msg(path.read_text("utf-8"), f"tmirs_ros/msg/{path.stem}"))
    return types


@contextmanager
def plain_path(path: Path) -> Iterator[Path]:
    """`path`, or a link to it. rosbags hands SQLite a URI without escaping these characters."""
    if not set(str(path)) & set("?#%"):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "bag" if path.is_dir() else f"bag{path.suffix}")
        link.symlink_to(path.absolute())
        yield link


def _definitions_folder() -> Path:
    """Where a wheel, a checkout or a colcon workspace keeps the .msg files."""
    package = Path(__file__).resolve().parents[2]
    installed = (prefix / "share/tmirs_ros/msg" for prefix in package.parents)
    for folder in (package / "msg_definitions", package.parent / "msg", *installed):
        if (folder / "Sweep.msg").is_file():
            return folder
    raise InputError(f"expected the .msg files to be installed with {package}; install tmirs_ros again")
