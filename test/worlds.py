"""Small worlds, as boxes and as the same shapes in a mesh."""

from dataclasses import replace

import pytest

from tmirs_ros.model.world import Mesh, Solids, World, WorldBox, WorldFile
from tmirs_ros.studies.bench.worlds import meshed

both_kinds = pytest.mark.parametrize("kind", ["boxes", "mesh"])


def box(position, size, material="metal", rpy_deg=(0, 0, 0), name="box"):
    return WorldBox(name, tuple(position), tuple(size), material, tuple(rpy_deg))


def with_boxes(scene, *boxes, kind="boxes"):
    return replace(scene, world=World(boxes) if kind == "boxes" else meshed(boxes, (2, 3, 1)))


def with_mesh(scene, vertices, triangles, material="metal", thickness_m=0.1):
    solids = Solids(meshes=(Mesh("mesh", vertices, triangles, material, thickness_m),))
    return replace(scene, world=World(files=(WorldFile("mesh", material),), read=lambda file: solids))
