from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from tmirs_ros.model.world import Mesh, Solids, World, WorldBox, WorldFile
from tmirs_ros.studies.figures import new_figure
from tmirs_ros.studies.floor_plan import draw_world

BOXES = (
    WorldBox("floor", (0, 0, -0.1), (20, 12, 0.2), "concrete"),
    WorldBox("roof", (0, 0, 6), (20, 12, 0.2), "metal"),
    WorldBox("rack", (-4, 0, 2), (6, 1, 4), "metal", (0, 0, 45)),
    WorldBox("beam", (4, 0, 5), (0.8, 10, 0.3), "metal"),
    WorldBox("brace", (7, 0, 2), (1, 1, 8), "metal", (45, 0, 0)),
)
# On the rack and beside it, under the beam, and where the leaning brace is at z = 0 and overhead.
PROBES = {(-2.5, 1.5): "solid", (-2.5, -1.5): "clear", (4, 3): "faint", (7, 2): "solid", (7, -2): "faint"}


def as_mesh(boxes):
    """Wound at random, as the hull leaves it."""
    hulls = [(corners, ConvexHull(corners).simplices) for corners in Solids(boxes).corners]
    meshes = tuple(Mesh("part", *hull, "metal") for hull in hulls)
    return World(files=(WorldFile("parts.stl", "metal"),), read=lambda file: Solids(meshes=meshes))


def shades(world, probes):
    figure = new_figure(4.0, 3.0)
    axes = figure.subplots()
    draw_world(axes, world, 0.0)
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, 0]
    x, y = axes.transData.transform(list(probes)).astype(int).T
    return [("solid", "faint", "clear")[level] for level in np.digitize(pixels[y, x], [100, 250])]


@pytest.mark.parametrize("build", [World, as_mesh])
def test_what_stands_is_solid_what_hangs_is_faint_and_floor_and_roof_hide_nothing(build):
    assert shades(build(BOXES), PROBES) == list(PROBES.values())


def test_the_inside_of_a_meshs_shell_is_a_room():
    shell = replace(BOXES[0], position=(0, 0, 2.9), size=(20, 12, 6))
    assert shades(as_mesh((shell, *BOXES[2:])), PROBES) == list(PROBES.values())
