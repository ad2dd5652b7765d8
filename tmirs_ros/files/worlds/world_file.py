"""Any of a world's files, by its kind."""

from pathlib import Path

import numpy as np

from tmirs_ros.files.text import errors_about
from tmirs_ros.files.worlds.limits import MAX_FILE_BYTES, check_file
from tmirs_ros.files.worlds.nav2_map import read_map
from tmirs_ros.files.worlds.shapes import transform
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.model.world import Solids, WorldFile


def read_world_file(file: WorldFile, site: Site) -> Solids:
    """The file's shapes in `map`. `site` only serves to notice wrong units or axes."""
    path, pose = Path(file.path), transform(file.position, np.radians(file.rpy_deg))
    with errors_about(path):
        check_file(path, MAX_FILE_BYTES)
        if path.suffix.lower() not in (".yaml", ".yml"):
            raise InputError("unknown kind of file")
        return Solids(tuple(read_map(path, file.height_m).moved(pose).made_of(file.material)))
