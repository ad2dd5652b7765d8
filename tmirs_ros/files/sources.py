"""One opener for everything that holds measurements."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.files.bags.names import storage_of
from tmirs_ros.files.captures.capture import Capture, open_capture
from tmirs_ros.files.codebook_check import refuse_phases
from tmirs_ros.files.text import errors_about
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene

if TYPE_CHECKING:
    from tmirs_ros.files.bags.bag import Bag


def open_source(
    path: str | Path, topic: str | None = None, scene: Scene | None = None, vehicle: str | None = None
) -> Capture | Bag:
    """A capture or a ROS 2 bag. Either has a `site` and a search `plan`, and iterates over its frames.

    `topic` chooses among a bag's sweeps and reports, and `vehicle` among a fleet's. The site of `scene`,
    with its mount, replaces the recorded one; the codebooks stay the recorded ones. Raises `InputError`.
    """
    if scene is not None:
        scene.check_no_fleet("a recording")
    path = _recording(path)
    source: Capture | Bag
    if _is_bag(path):
        from tmirs_ros.files.bags.bag import open_bag  # rosbags is slow to import

        source = open_bag(path, topic, scene, vehicle)
    elif topic is not None:
        raise InputError(f"{path}: expected a bag, as a capture has no topics")
    else:
        source = open_capture(path, None if scene is None else scene.site)
    with errors_about(path):
        refuse_phases(source.site, source.plan, source)
    return source


def recorded_vehicles(path: str | Path) -> list[str]:
    """The names of the fleet in a bag; none in a recording of one vehicle."""
    if not _is_bag(path := _recording(path)):
        return []
    from tmirs_ros.files.bags.bag import vehicles_in_bag

    return vehicles_in_bag(path)


def _recording(path: str | Path) -> Path:
    path = Path(os.path.expanduser(path))
    return path.parent if path.name == "metadata.yaml" else path


def _is_bag(path: Path) -> bool:
    return os.path.isdir(path) or bool(storage_of(path))
