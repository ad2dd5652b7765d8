"""Shadows, against plain geometry, the knife edge and trimesh."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import fresnel

from scenarios import clean_scene
from tmirs_ros.model.world import World
from tmirs_ros.simulation.propagation.walls.materials import MATERIAL_NUMBERS, Slabs
from tmirs_ros.simulation.propagation.walls.sight import cut_hops, first_wall, solid_at, transmission
from worlds import both_kinds, box, with_boxes, with_mesh

OPEN = clean_scene()
WAVELENGTH = OPEN.site.wavelength
WEST, EAST = np.array([-5.0, 0, 0]), np.array([5.0, 0, 0])


def random_boxes(rng, count, centre=0.0):
    return [
        box(
            centre + rng.uniform(-15, 15, 3),
            rng.uniform(0.05, 3, 3),
            "metal",
            rng.uniform(-90, 90, 3),
            f"b{n}",
        )
        for n in range(count)
    ]


def test_the_open_leaves_everything():
    for scene in (OPEN, with_boxes(OPEN, box((0, 0, -3), (50, 50, 1)))):
        assert transmission(scene, WEST, EAST) == 1.0
        assert first_wall(scene, WEST, EAST) == np.inf
        assert cut_hops(scene, np.full((2, 6, 3), 9.0)).shape == (2, 6, 5)
        assert solid_at(scene, WEST) == ""


@both_kinds
@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
@pytest.mark.parametrize("roll_deg", [0, 25, 90, 200])
def test_a_shadow_fades_like_that_of_a_knife_edge(kind, share, roll_deg):
    up = np.array([0, -np.sin(np.radians(roll_deg)), np.cos(np.radians(roll_deg))])
    screen = box(WEST + share * (EAST - WEST) - 2 * up, (0.002, 4, 4), rpy_deg=(roll_deg, 0, 0))
    depth = np.linspace(-2.5, 2.5, 201)  # the diffraction parameter of ITU-R P.526
    shift = -depth[:, None] * np.sqrt(WAVELENGTH * 10 * share * (1 - share) / 2) * up
    left = transmission(with_boxes(OPEN, screen, kind=kind), WEST + shift, EAST + shift)
    sine, cosine = fresnel(depth)
    knife_edge = np.hypot(0.5 - sine, 0.5 - cosine) / np.sqrt(2)
    assert (left[0], left[100], left[-1]) == (1.0, pytest.approx(0.5, abs=0.04), 0.0)
    assert -0.1 < np.diff(left).min() <= np.diff(left).max() <= 0
    assert np.abs(left - np.minimum(knife_edge, 1))[abs(depth) < 0.5].max() < 0.17


@both_kinds
def test_a_seam_lets_nothing_through_and_a_thin_pole_most(kind):
    halves = [box((0, side, 0), (0.1, 2, 4)) for side in (-1, 1)]
    assert transmission(with_boxes(OPEN, *halves, kind=kind), WEST, EAST) == 0.0
    pole = with_boxes(OPEN, box((0, 0, 0), (0.03, 0.03, 4)), kind=kind)
    assert 0.7 < transmission(pole, WEST, EAST) < 0.9
    assert first_wall(pole, WEST, EAST) == pytest.approx(4.985, abs=1e-4)


@both_kinds
@pytest.mark.parametrize("degrees", [0, 50])
@pytest.mark.parametrize("places", [(0.0,), (-3.5,), (-1.0, 2.0)])  # at -3.5 the rays bend inside the wall
def test_each_thin_wall_takes_its_share(kind, degrees, places):
    walls = [box((x, 0, 0), (0.02, 4, 4), "plasterboard", (0, 0, degrees)) for x in places]
    one = Slabs(28e9, WAVELENGTH).transmission(
        MATERIAL_NUMBERS["plasterboard"], 0.02, np.cos(np.radians(degrees))
    )
    left = transmission(with_boxes(OPEN, *walls, kind=kind), WEST, EAST)
    assert left == pytest.approx(one ** len(places), rel=0.03)


def test_an_open_sheet_has_the_thickness_of_its_file():
    corners = np.array([[0, -2, -2.1], [0, 2, -2], [0, 2, 2], [0, -2, 2]])
    sheet = with_mesh(OPEN, corners, np.array([[0, 1, 2], [0, 3, 2]]), "glass", 0.006)
    pane = with_boxes(OPEN, box((0, 0, 0), (0.006, 4, 4), "glass"))
    assert transmission(sheet, WEST, EAST) == pytest.approx(transmission(pane, WEST, EAST), rel=1e-3)
    assert solid_at(sheet, np.array([-0.01, 0, 0])) == ""


@both_kinds
def test_a_station_may_hang_on_the_roof_and_a_robot_stand_on_the_floor(kind):
    scene = with_boxes(OPEN, box((0, 0, 8.5), (40, 40, 1)), box((0, 0, -0.5), (40, 40, 1)), kind=kind)
    ends = np.array([[0, 0, 8.0], [12, 3, 0.0]])
    assert transmission(scene, *ends) == 1.0
    assert first_wall(scene, *ends) == np.inf
    assert solid_at(scene, ends).tolist() == ["", ""]


@both_kinds
@pytest.mark.parametrize("centre", [(0, 0, 0), (691_000, 5_335_000, 500)])
def test_lines_and_points_agree_with_trimesh(kind, centre):
    import trimesh

    rng = np.random.default_rng(0)
    scene = with_boxes(OPEN, *random_boxes(rng, 300, np.array(centre)), kind=kind)
    corners = World(tuple(random_boxes(np.random.default_rng(0), 300))).solids.corners
    hulls = [trimesh.convex.convex_hull(points) for points in corners]
    starts, ends = rng.uniform(-15, 15, (2, 400, 3))
    normals = np.array([hull.face_normals for hull in hulls])
    levels = (normals * np.array([hull.triangles[:, 0] for hull in hulls])).sum(-1)
    inside = (np.einsum("bfi,pi->pbf", normals, starts) < levels).all(-1)
    names = solid_at(scene, starts + centre)
    assert 5 < inside.any(1).sum() == (names != "").sum()
    assert all(inside[point, int(name[1:])] for point, name in enumerate(names) if name)

    starts, ends = starts[names == ""], ends[names == ""]
    lengths = np.linalg.norm(ends - starts, axis=1)
    hits, lines, _ = trimesh.util.concatenate(hulls).ray.intersects_location(
        starts, ends - starts, multiple_hits=False
    )
    expected = np.full(len(starts), np.inf)
    expected[lines] = np.linalg.norm(hits - starts[lines], axis=1)
    expected[expected > lengths] = np.inf
    assert 0.2 < np.isfinite(expected).mean() < 0.8
    assert first_wall(scene, starts + centre, ends + centre) == pytest.approx(expected, abs=1e-3)


def test_boxes_and_their_mesh_cast_the_same_shadows():
    rng = np.random.default_rng(1)
    boxes, (starts, ends) = random_boxes(rng, 300), rng.uniform(-15, 15, (2, 500, 3))
    of_boxes, of_mesh = with_boxes(OPEN, *boxes), with_boxes(OPEN, *boxes, kind="mesh")
    free = solid_at(of_boxes, starts) == ""
    left = transmission(of_boxes, starts[free], ends[free])
    assert ((left > 0) & (left < 1)).sum() > 20
    assert transmission(of_mesh, starts[free], ends[free]) == pytest.approx(left, abs=0.035)


def test_a_closed_shell_around_the_stations_is_a_room():
    shell, rack = box((0, 0, 10), (60, 60, 30), name="shell"), box((5, 5, 8), (2, 2, 2), name="rack")
    scene = with_boxes(OPEN, shell, rack, kind="mesh")
    assert solid_at(scene, np.array([[0, 0, 8.0], [5, 5, 8]])).tolist() == ["", "rack"]


def test_a_scene_that_has_cast_rays_can_go_to_another_process():
    scene = replace(OPEN, world=World((box((0, 0, 0), (1, 1, 1)),)))
    assert transmission(scene, WEST, EAST) == 0.0
    assert transmission(pickle.loads(pickle.dumps(scene)), WEST, EAST) == 0.0
