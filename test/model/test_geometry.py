import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from scenarios import clean_scene, random_pose, with_site
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.codebooks import random_codebook, steered_codebook
from tmirs_ros.model.geometry import (
    bisectors,
    linearise_angles,
    linearise_observables,
    link_angles,
    sight_lines,
    survey_jacobian,
    visible_links,
)
from tmirs_ros.model.pose import Pose, pose_error, shift_covariance
from tmirs_ros.model.rotations import (
    nearest_rotation,
    rotation_from_aim,
    rotation_from_vector,
    vector_from_rotation,
)
from tmirs_ros.model.site import Station

SCENE = clean_scene()
SITE = SCENE.site
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)


def vectors(limit):
    return st.tuples(*[st.floats(-limit, limit)] * 3).map(np.array)


poses = st.builds(
    lambda offset, turn: Pose(offset + [0, 0, 17], Rotation.from_rotvec(turn).as_matrix()),
    vectors(9),
    vectors(3),
)


def differences(function, size, step=1e-6):
    return np.stack([(function(step * e) - function(-step * e)) / (2 * step) for e in np.eye(size)], -1)


def observables(site, pose, velocity):
    return linearise_observables(site, pose.position, pose.rotation, velocity)[0]


@seeded
@given(vectors(1.8))
def test_rotation_vectors_agree_with_scipy(vector):
    rotation = rotation_from_vector(vector)
    assert np.allclose(rotation, Rotation.from_rotvec(vector).as_matrix())
    assert np.allclose(vector_from_rotation(rotation), vector, atol=1e-7)
    assert np.allclose(Rotation.from_quat(Pose(vector, rotation).quaternion).as_matrix(), rotation)


@seeded
@given(poses, vectors(5), vectors(1.5))
def test_an_error_is_the_step_that_made_it(pose, shift, turn):
    step = np.concatenate([shift, turn])
    assert np.allclose(pose_error(pose.moved(step), pose), step, atol=1e-7)
    assert np.allclose(pose_error(pose @ pose.inverse(), Pose()), 0.0, atol=1e-7)


@seeded
@given(poses)
def test_the_nearest_rotation_to_two_vectors_is_proper(pose):
    local = np.array([[1.0, 0.2, 0.5], [-0.3, 1.0, 0.4]])
    assert np.allclose(nearest_rotation(pose.rotation @ local.T @ local), pose.rotation)


@pytest.mark.parametrize("direction", [(1, 2, 3), (0, 0, 1), (0, 0, -2), (-1, 0, 0)])
def test_an_aimed_station_looks_along_its_x_axis(direction):
    rotation = rotation_from_aim(np.array(direction))
    assert np.allclose(rotation[:, 0], direction / np.linalg.norm(direction))
    assert rotation[2, 1] == pytest.approx(0.0)


@seeded
@given(poses)
def test_angle_derivatives_match_finite_differences(pose):
    def angles(step):
        moved = pose.moved(step)
        return link_angles(SITE, moved.position, moved.rotation)

    assert np.allclose(
        linearise_angles(SITE, pose.position, pose.rotation)[1], differences(angles, 6), atol=1e-7
    )


@seeded
@given(poses, vectors(10))
def test_doppler_is_the_rate_of_the_path_length(pose, velocity):
    def cycles(time):
        ranges = np.linalg.norm(pose.position + time * velocity - SITE.station_positions, axis=1)
        return -(ranges[0] + ranges[1:]) / SITE.wavelength

    values, slopes = linearise_observables(SITE, pose.position, pose.rotation, velocity)
    assert np.allclose(values[:, 6], differences(cycles, 1)[:, 0], atol=1e-3)
    moved = differences(lambda step: observables(SITE, pose.moved(step[:6]), velocity + step[6:]), 9)
    assert np.allclose(slopes, moved, atol=1e-5)


def test_survey_derivatives_match_finite_differences():
    pose, velocity = random_pose(np.random.default_rng(0)), np.array([3.0, -4.0, 1.0])

    def observed(steps):
        pairs = zip(SITE.stations, steps.reshape(-1, 6), strict=True)
        stations = [Station(station.name, station.pose.moved(step)) for station, step in pairs]
        site = with_site(SCENE, transmitter=stations[0], receivers=tuple(stations[1:])).site
        return observables(site, pose, velocity)

    jacobian = survey_jacobian(SITE, pose.position, pose.rotation, velocity)
    assert np.allclose(jacobian, differences(observed, 30), atol=1e-5)


def test_a_shifted_covariance_is_that_of_the_shifted_point():
    rng = np.random.default_rng(1)
    pose, mount = random_pose(rng), Pose(np.array([0.5, -1.0, 2.0]))
    root = 1e-4 * rng.standard_normal((6, 6))
    errors = [
        pose_error(pose.moved(root @ draw) @ mount, pose @ mount) for draw in rng.standard_normal((3000, 6))
    ]
    shifted = shift_covariance(root @ root.T, pose.rotation @ mount.position)
    assert np.allclose(
        np.linalg.eigvals(np.linalg.solve(shifted, np.cov(np.transpose(errors)))), 1.0, atol=0.15
    )


def test_a_one_sided_surface_is_seen_from_its_front_only():
    position, facing_down = np.array([0.0, 0.0, 17.0]), np.diag([1.0, -1.0, -1.0])
    assert visible_links(SITE, position, facing_down).all()
    assert not visible_links(SITE, position, np.eye(3)).any()
    assert visible_links(with_site(SCENE, one_sided=False).site, position, np.eye(3)).all()
    assert (bisectors(sight_lines(SITE, position)[0])[:, 2] < 0.0).all()


@pytest.mark.parametrize(("bits", "loss"), [(None, 1.0), (3, 0.974), (2, 0.900), (1, 0.637)])
def test_phase_bits_cost_a_steered_beam_the_textbook_gain(bits, loss):
    array = PlanarArray((16, 12), 0.5)
    aims = np.random.default_rng(2).uniform(-0.45, 0.45, (200, 2))
    gains = np.abs((steered_codebook(array, aims, bits) * array.steering(aims)).sum(1)) / array.size
    assert gains.mean() == pytest.approx(loss, abs=0.01)


def test_a_seed_means_the_same_codebook_in_every_release():
    phases = np.angle(random_codebook(PlanarArray((2, 2), 0.5), 1, (0, 1), bits=3)[0]) / (np.pi / 4)
    assert (np.rint(phases).astype(int) % 8).tolist() == [1, 3, 0, 5]
