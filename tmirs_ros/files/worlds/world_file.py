"""Any of a world's files, by its kind."""

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.model.world import Solids, WorldFile


def read_world_file(file: WorldFile, site: Site) -> Solids:
    """The file's shapes in `map`. `site` only serves to notice wrong units or axes."""
    raise InputError(f"{file.path}: unknown kind of file")
