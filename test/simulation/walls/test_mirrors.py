"""Reflections, against image sources worked out by hand and against Fermat's principle."""

import numpy as np
import pytest
from scipy.optimize import minimize

from scenarios import clean_scene
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.simulation.propagation.walls.mirrors import bounces
from worlds import both_kinds, box, with_boxes, with_mesh

OPEN = clean_scene()
SOURCE, TARGET = np.array([[-4.0, 0, 0]]), np.array([4.0, 0, 0])
WALL = box((0, 3.5, 0), (4, 1, 4))


def amplitudes(*boxes, kind, target=TARGET):
    return bounces(with_boxes(OPEN, *boxes, kind=kind), SOURCE, target).amplitude


@both_kinds
def test_a_room_has_six_images(kind):
    sides = [(axis, sign * half) for axis, half in enumerate((6, 4, 3)) for sign in (-1, 1)]
    walls = [
        box((at + 0.1 * np.sign(at)) * np.eye(3)[axis], 14 - 13.8 * np.eye(3)[axis]) for axis, at in sides
    ]
    source = np.array([-4.0, 1, 2])
    found = bounces(with_boxes(OPEN, *walls, kind=kind), source[None], np.array([3.0, -1, 0]))
    images = [source + 2 * (at - source[axis]) * np.eye(3)[axis] for axis, at in sides]
    assert sorted(found.images.round(4).tolist()) == sorted(np.round(images, 4).tolist())
    assert found.amplitude == pytest.approx(-np.ones(6), abs=0.003)


def test_a_closed_shell_reflects_inside_only_if_a_room_fits():
    assert len(amplitudes(box((0, 0, 0), (12, 8, 6)), kind="mesh")) == 6
    pane = box((0, 3, 0), (4, 0.006, 4), "glass")
    assert amplitudes(pane, kind="mesh") == pytest.approx(amplitudes(pane, kind="boxes"), rel=0.01)


@both_kinds
def test_a_tilted_face_gives_the_shortest_path_that_touches_it(kind):
    rpy_deg, centre = (10, -20, 8), np.array([0.5, 4, -0.3])
    axes = rotation_from_rpy(*np.radians(rpy_deg))
    found = bounces(with_boxes(OPEN, box(centre, (6, 1, 6), rpy_deg=rpy_deg), kind=kind), SOURCE, TARGET)

    def length(place):
        point = centre + axes @ [place[0], -0.5, place[1]]
        return np.linalg.norm(point - SOURCE) + np.linalg.norm(point - TARGET)

    assert np.linalg.norm(found.images - TARGET, axis=1) == pytest.approx(
        [minimize(length, [0, 0]).fun], abs=1e-6
    )


@both_kinds
def test_concrete_reflects_as_fresnel_says(kind):
    cosine, permittivity = 3 / 5, 5.24 - 0.402j
    inside = np.sqrt(permittivity - 1 + cosine**2)
    te, tm = ((air - inside) / (air + inside) for air in (cosine, permittivity * cosine))
    (found,) = amplitudes(box((0, 3.5, 0), (4, 1, 4), "concrete"), kind=kind)
    assert found == pytest.approx(te / abs(te) * np.sqrt((abs(te) ** 2 + abs(tm) ** 2) / 2), abs=1e-3)


@both_kinds
def test_a_reflection_fades_off_the_end_of_its_face(kind):
    left = [abs(amplitudes(WALL, kind=kind, target=TARGET + [x, 0, 0]).sum()) for x in np.linspace(2, 6, 21)]
    assert (left[0], left[10], left[-1]) == pytest.approx((1, 0.5, 0), abs=0.01)
    assert -0.45 < np.diff(left).min() <= np.diff(left).max() < 1e-3


@both_kinds
@pytest.mark.parametrize("pieces", [((-1, 2), (1, 2)), ((-0.5, 3), (0.5, 3)), ((0, 4), (0, 4))])
def test_a_wall_in_pieces_reflects_as_one(kind, pieces):
    found = amplitudes(*(box((x, 3.5, 0), (length, 1, 4)) for x, length in pieces), kind=kind)
    assert found == pytest.approx([-1], abs=0.003)


@both_kinds
@pytest.mark.parametrize("x", [-2, 2])
def test_either_leg_can_be_shaded(kind, x):
    found = bounces(with_boxes(OPEN, WALL, box((x, 1.5, 0), (0.7, 0.7, 2)), kind=kind), SOURCE, TARGET)
    assert len(amplitudes(WALL, kind=kind)) == 1
    assert not (found.images[:, 1] > 5.9).any()


def test_a_mesh_reflects_neither_from_a_hole_nor_from_a_ball():
    import trimesh

    ring = np.array([[-1, 0, -1], [1, 0, -1], [1, 0, 1], [-1, 0, 1.0]])
    quads = np.array([[n, (n + 1) % 4, (n + 1) % 4 + 4, n + 4] for n in range(4)])
    frame = with_mesh(
        OPEN, np.vstack([ring, 3 * ring]) + [0, 3, 0], np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
    )
    assert not len(bounces(frame, SOURCE, TARGET).source)
    assert bounces(frame, SOURCE, TARGET + [4, 0, 0]).amplitude == pytest.approx([-1], abs=0.003)
    ball = trimesh.creation.icosphere(4, radius=0.3)
    assert not len(bounces(with_mesh(OPEN, ball.vertices + [0, 3, 0], ball.faces), SOURCE, TARGET).source)
