"""Any of a world's files, by its kind."""

from __future__ import annotations

import logging
import os
from dataclasses import fields
from pathlib import Path

import numpy as np

from tmirs_ros.files.text import errors_about
from tmirs_ros.files.worlds.meshes.mesh_file import MESH_FORMATS, read_mesh
from tmirs_ros.files.worlds.meshes.placing import placed_mesh
from tmirs_ros.files.worlds.nav2_map import read_map
from tmirs_ros.files.worlds.sdf.sdf_world import read_sdf
from tmirs_ros.files.worlds.shapes import Boxes, Triangles, transform, world_boxes
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.model.world import Mesh, Solids, WorldFile

_LOG = logging.getLogger(__name__)

_MESH, _SDF, _MAP = "a mesh", "a Gazebo world", "a Nav2 map"
_KINDS = {**dict.fromkeys(MESH_FORMATS, _MESH), ".sdf": _SDF, ".world": _SDF, ".yaml": _MAP, ".yml": _MAP}
_TAKERS = {"units": [_MESH], "up": [_MESH], "thickness_m": [_MESH, _SDF], "height_m": [_MAP]}
_HINTS = {
    **dict.fromkeys((".pgm", ".png", ".bmp"), "; name the map's YAML file, not its image"),
    ".xacro": "; run xacro on it first",
    ".config": "; name the model's SDF file",
}
_FAR_M = 1000.0


def read_world_file(file: WorldFile, site: Site) -> Solids:
    """The file's shapes in `map`. `site` only serves to notice wrong units, axes or origins."""
    with errors_about(Path(file.path)):
        for key, complaint in foreign_keys(file).items():
            if is_stated(file, key):
                raise InputError(f"`{key}` {complaint}")
        shapes = _shapes(file, site)
    solids = Solids(
        tuple(world_boxes([shape for shape in shapes if isinstance(shape, Boxes)], file.material)),
        tuple(
            Mesh(shape.name, shape.vertices, shape.indices, file.material, file.thickness_m)
            for shape in shapes
            if isinstance(shape, Triangles)
        ),
    )
    if solids.extent and not solids.extent.contains(site.station_positions, _FAR_M).any():
        where = ", ".join(f"{value:.0f}" for value in solids.extent.centre)
        _LOG.warning(
            "%s: it lies around [%s], far from every station; check its `position`", file.path, where
        )
    return solids


def foreign_keys(file: WorldFile) -> dict[str, str]:
    """The keys that mean nothing for this kind of file, and what to say of each."""
    kind = _kind(file)
    return {
        key: f"applies to {' or '.join(takers)}, not to {kind}"
        for key, takers in _TAKERS.items()
        if kind and kind not in takers
    }


def is_stated(file: WorldFile, key: str) -> bool:
    return any(field.name == key and getattr(file, key) != field.default for field in fields(file))


def _kind(file: WorldFile) -> str | None:
    return _KINDS.get(Path(file.path).suffix.lower())


def _shapes(file: WorldFile, site: Site) -> list[Boxes | Triangles]:
    path, kind, pose = Path(file.path), _kind(file), transform(file.position, np.radians(file.rpy_deg))
    if "\0" in file.path:
        raise InputError("expected a path without control characters")
    if kind == _MAP:
        return [read_map(path, file.height_m).moved(pose)]
    if kind == _SDF:
        return [shape.moved(pose) for shape in read_sdf(path, file.thickness_m)]
    if kind == _MESH:
        return [placed_mesh(path.name, read_mesh(path), file, pose, site)]
    hint = "; name a file in this folder" if os.path.isdir(path) else _HINTS.get(path.suffix.lower(), "")
    raise InputError(f"unknown kind of file; expected one of {', '.join(_KINDS)}{hint}")
