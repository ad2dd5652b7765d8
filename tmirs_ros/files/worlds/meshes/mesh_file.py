"""A mesh file of any format."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from tmirs_ros.files.text import suggestion
from tmirs_ros.files.worlds.limits import MAX_FILE_BYTES, check_file
from tmirs_ros.files.worlds.meshes.collada import read_collada
from tmirs_ros.files.worlds.meshes.gltf import read_gltf
from tmirs_ros.files.worlds.meshes.obj import read_obj
from tmirs_ros.files.worlds.meshes.parts import MeshParts
from tmirs_ros.files.worlds.meshes.stl import read_stl
from tmirs_ros.model.errors import InputError

MESH_FORMATS = {
    ".stl": ("STL", read_stl),
    ".obj": ("OBJ", read_obj),
    ".dae": ("COLLADA", read_collada),
    ".gltf": ("glTF", read_gltf),
    ".glb": ("glTF", read_gltf),
}


def read_mesh(path: Path) -> MeshParts:
    """At least one triangle that has an area."""
    if path.suffix.lower() not in MESH_FORMATS:
        raise InputError(f"unknown kind of mesh; {suggestion('', MESH_FORMATS)}")
    name, read = MESH_FORMATS[path.suffix.lower()]
    check_file(path, MAX_FILE_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the libraries, and of arithmetic on what is refused below
            mesh = read(path)
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:  # the libraries raise whatever a damaged file leads them into
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:120]
        raise InputError(f"expected {name}, got a damaged file or another kind ({cause})") from error
    parts = [part for part in mesh.parts if len(part.indices)]
    if not all(np.abs(part.vertices).max() < 1e12 for part in parts):
        raise InputError("expected finite coordinates, got NaN or a number beyond 1e12")
    if not any(part.area_vectors().any() for part in parts):
        raise InputError(f"expected {name} with faces, got none; points and lines cast no shadow")
    return replace(mesh, parts=parts)
