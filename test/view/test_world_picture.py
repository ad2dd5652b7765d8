"""The world in the pictures, and the hops that it blocks."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from tmirs_ros.estimation.results import Link
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.world import Mesh, Solids, World, WorldBox, WorldFile
from tmirs_ros.view.camera import Camera
from tmirs_ros.view.shapes import GREY, RED
from tmirs_ros.view.vehicle import VehiclePicture, fleet_colours
from tmirs_ros.view.world import MAX_EDGES, MAX_TRIANGLES, world_shapes

HALL = load_scene("hall")
SHELL = (
    WorldBox("floor", (0, 0, -0.1), (30, 20, 0.2), "concrete"),
    WorldBox("roof", (0, 0, 9.1), (30, 20, 0.2), "metal"),
    *(WorldBox("wall", (x, 0, 4.5), (0.2, 20, 9), "brick") for x in (-15, 15)),
    *(WorldBox("wall", (0, y, 4.5), (30, 0.2, 9), "brick") for y in (-10, 10)),
)
RACK = WorldBox("rack", (0, 0, 2.5), (6, 1, 5), "metal")


def drawn(world):
    shapes = world_shapes(world, HALL.site, 1.0)
    return shapes["world", 0].points.reshape(-1, 3, 3), shapes["world_edges", 0].segments


def area(triangles):
    return np.linalg.norm(np.cross(*np.diff(triangles, axis=1).swapaxes(0, 1)), axis=1).sum() / 2


def turned(box, degrees):
    position = Rotation.from_euler("z", degrees, degrees=True).apply(box.position)
    return replace(box, position=tuple(position), rpy_deg=(0, 0, degrees))


def finely_meshed(boxes, pieces):
    """Each side of each box as `pieces` by `pieces` squares."""
    solids, triangles = Solids(boxes), []
    cells = np.array(list(itertools.product(range(pieces), repeat=2)))[:, None]
    flat = (cells + np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])).reshape(
        -1, 2
    ) * 2 / pieces - 1
    for centre, half, rotation in zip(solids.centres, solids.half_sizes, solids.rotations, strict=True):
        for axis, side in itertools.product(range(3), (-1, 1)):
            triangles.append(centre + np.insert(flat, axis, side, axis=1) * half @ rotation.T)
    vertices = np.vstack(triangles)
    mesh = Mesh("hall", vertices, np.arange(len(vertices)).reshape(-1, 3), "metal")
    return World(files=(WorldFile("hall.stl", "metal"),), read=lambda _: Solids(meshes=(mesh,)))


@pytest.mark.parametrize("degrees", [0, 10])
def test_the_shell_is_an_outline_and_only_what_stands_inside_has_faces(degrees):
    faces, edges = drawn(World(tuple(turned(box, degrees) for box in (*SHELL, RACK))))
    assert area(faces) == pytest.approx(2 * 6 * 5 + 2 * 1 * 5 + 6 * 1)  # all but the rack's underside
    assert np.abs(faces[..., :2]).max() < 3.1
    assert len(edges) == 7 * 12 and edges[..., 2].max() == pytest.approx(9.2)


@pytest.mark.parametrize("degrees", [0, 10])
def test_a_fine_mesh_is_drawn_as_blocks_where_its_rack_is(degrees):
    faces, edges = drawn(finely_meshed(tuple(turned(box, degrees) for box in (*SHELL, RACK)), 40))
    assert len(faces) <= MAX_TRIANGLES and len(edges) <= MAX_EDGES and edges[..., 2].max() > 9
    corners = Rotation.from_euler("z", -degrees, degrees=True).apply(faces.reshape(-1, 3))
    assert corners.max(0) == pytest.approx([3, 0.5, 5], abs=0.3)
    assert corners.min(0)[:2] == pytest.approx([-3, -0.5], abs=0.3) and area(faces) > 70


def test_none_of_many_scattered_boxes_is_left_out():
    places = np.random.default_rng(0).uniform((-12, -7, 2), (12, 7, 6), (5000, 3))
    places = places[np.abs(places[:, 1]) > 3]
    faces, edges = drawn(World((*SHELL, *(WorldBox("b", tuple(p), (0.2, 0.2, 0.2), "wood") for p in places))))
    assert len(faces) <= MAX_TRIANGLES and len(edges) <= MAX_EDGES
    assert cKDTree(faces.reshape(-1, 3)).query(places)[0].max() < 1.0
    assert np.abs(faces[..., 1]).min() > 2.2  # the aisle stays free


def test_an_open_field_and_a_flat_world_are_drawn_too():
    assert world_shapes(World(), HALL.site, 1.0) == {}
    assert world_shapes(finely_meshed((replace(SHELL[0], size=(30, 20, 0)),), 100), HALL.site, 1.0)


def test_the_camera_frames_the_hall_but_not_a_kilometre_of_ground():
    camera = Camera.for_site(HALL.site, World(SHELL))
    places = camera.project(Solids(SHELL).corners)[0] / (1.1, 1.0)
    assert 0.8 < np.abs(places).max() < 1.0
    ground = World((WorldBox("ground", (0, 0, -1), (1000, 1000, 2), "concrete"),))
    assert Camera.for_site(HALL.site, ground).distance < 2 * camera.distance


def picture_behind(*boxes):
    """The surface is at (0, 0, 0.5), and no receiver has heard it."""
    picture = VehiclePicture(HALL.site, scene=replace(HALL, world=World(boxes)))
    picture.add_pose(1.0, Pose(np.array([0, 0, 0.5]) - HALL.site.mount.position), 1e-4 * np.eye(6))
    picture.add_state(1.0, "track", [Link(station.name, "no_signal") for station in HALL.site.receivers])
    return picture


def screen_before(index, material="metal"):
    """A cube of 1 m, half way to that station."""
    middle = (HALL.site.station_positions[index] + (0, 0, 0.5)) / 2
    return WorldBox("screen", tuple(middle), (1, 1, 1), material)


@pytest.mark.parametrize("index", [0, 3])
def test_a_blocked_hop_is_red_and_dashed_from_the_wall_on_and_a_silent_one_grey(index):
    screen = screen_before(index)
    shapes = picture_behind(screen).in_world()
    blocked, silent = shapes["links", index], shapes["links", 1]
    assert (blocked.colour, shapes["link_labels", index].text) == (RED, "blocked")
    assert (silent.colour, shapes["link_labels", 1].text, len(silent.segments)) == (GREY, "no signal", 1)
    assert sum(shape.colour == RED for key, shape in shapes.items() if key[0] == "links") == 1
    station, wall = blocked.segments[0]
    assert station == pytest.approx(HALL.site.station_positions[index])
    assert np.abs(wall - screen.position).max() == pytest.approx(0.5, abs=0.01)
    assert len(blocked.segments) > 5 and blocked.points[-1] == pytest.approx([0, 0, 0.5])


def test_a_thin_wall_that_the_signal_passes_blocks_nothing():
    sheet = replace(screen_before(0, "plasterboard"), size=(1, 1, 0.012))
    assert [hop.words for hop in picture_behind(sheet).hops() if "blocked" in hop.words] == []


def test_without_a_pose_the_truth_shows_which_hop_is_blocked():
    picture = picture_behind(screen_before(0))
    picture.add_truth(1.0, picture.pose)
    picture.add_state(2.0, "search")
    assert [key for key in picture.in_world() if key[0] == "links"] == [("links", 0)]


def test_a_fleets_colours_are_all_different_and_stay_when_more_join():
    assert len(set(fleet_colours(200))) == 200 and fleet_colours(200)[:8] == fleet_colours(8)
    eight = np.array(fleet_colours(8))
    assert min(np.linalg.norm(one - other) for one, other in itertools.combinations(eight, 2)) > 0.3
