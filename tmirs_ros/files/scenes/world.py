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
from tmirs_ros.files.worlds.world_file import read_world_file
from tmirs_ros.model.site import Site
from tmirs_ros.model.world import World, WorldBox, WorldFile


def read_world(entry: Entry, site: Site, folder: Path | None) -> World:
    """Paths count from `folder`. The files are not opened yet, as on a host that only estimates."""
    lists = {key: item.items(0, LONGEST_LISTS[key]) for key, item in entry.group(("boxes", "files")).items()}
    return World(
        tuple(read_settings(WorldBox, item) for item in lists.get("boxes", ())),
        tuple(_read_file(item, folder) for item in lists.get("files", ())),
        partial(read_world_file, site=site),
    )


def plain_world(world: World) -> dict[str, Any]:
    return {"boxes": plain_settings(world.boxes), "files": plain_settings(world.files)}


def _read_file(entry: Entry, folder: Path | None) -> WorldFile:
    file = read_settings(WorldFile, entry)
    return file if folder is None else replace(file, path=str(folder / os.path.expanduser(file.path)))
