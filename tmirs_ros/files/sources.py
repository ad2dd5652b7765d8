"""One opener for everything that holds measurements."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.files.captures.capture import Capture, open_capture
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.files.bags.bag import Bag


def open_source(path: str | Path, topic: str | None = None) -> Capture | Bag:
    """A capture or a ROS 2 bag. Either has a `site` and a search `plan`, and iterates over its frames.

    `topic` chooses among a bag's sweeps and reports. Raises `InputError`.
    """
    path = Path(os.path.expanduser(path))
    if path.name == "metadata.yaml":
        path = path.parent
    if os.path.isdir(path) or path.suffix in (".mcap", ".db3"):
        from tmirs_ros.files.bags.bag import open_bag  # rosbags is slow to import

        return open_bag(path, topic)
    if topic is not None:
        raise InputError(f"{path}: expected a bag, as a capture has no topics")
    return open_capture(path)
