"""The group `world` of a scene file."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tmirs_ros.files.scenes.ranges import LONGEST_LISTS
from tmirs_ros.files.scenes.settings import plain_settings, read_settings
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.files.worlds.world_file import foreign_keys, is_stated, read_world_file
from tmirs_ros.model.site import Site
from tmirs_ros.model.world import World, WorldBox, WorldFile


class OneLine(dict[str, Any]):
    """Keys that a scene file writes on one line."""


def read_world(entry: Entry, site: Site, folder: Path | None) -> World:
    """Paths count from `folder`. The files are not opened yet, as on a host that only estimates."""
    lists = {key: item.items(0, LONGEST_LISTS[key]) for key, item in entry.group(("boxes", "files")).items()}
    return World(
        tuple(read_settings(WorldBox, item) for item in lists.get("boxes", ())),
        tuple(_read_file(item, folder) for item in lists.get("files", ())),
        partial(read_world_file, site=site),
    )


def plain_world(world: World) -> dict[str, Any]:
    boxes = [OneLine(box) for box in plain_settings(world.boxes)]
    return {"boxes": boxes, "files": [_plain_file(file) for file in world.files]}


def _plain_file(file: WorldFile) -> dict[str, Any]:
    foreign = foreign_keys(file)
    return {
        key: value
        for key, value in plain_settings(file).items()
        if key not in foreign or is_stated(file, key)
    }


def _read_file(entry: Entry, folder: Path | None) -> WorldFile:
    file = read_settings(WorldFile, entry)
    for key, complaint in foreign_keys(file).items():
        if (stated := entry.find(key)) is not None:
            raise stated.error(complaint)
    return file if folder is None else replace(file, path=str(folder / os.path.expanduser(file.path)))
