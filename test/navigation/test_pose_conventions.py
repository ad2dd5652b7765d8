import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.navigation.conventions import planar_covariance, planar_pose, planar_twist, rpy_covariance

ATTITUDES = [(0.0, 0.0, 0.0), (0.0, 0.0, 1.57), (0.4, -0.6, 2.3), (-2.5, 1.1, -0.9)]
IN_PLANE = [0, 1, 5]


def attitude(rpy):
    return Rotation.from_euler("xyz", rpy)


def skewed_covariance():
    factor = np.random.default_rng(1).standard_normal((6, 6)) * np.array([[9, 5, 7, 1, 4, 2]]).T * 1e-3
    return factor @ factor.T


def sampled_rpy_covariance(rpy, covariance):
    errors = np.random.default_rng(2).multivariate_normal(np.zeros(6), covariance, 100_000)
    angles = (Rotation.from_rotvec(errors[:, 3:]) * attitude(rpy)).as_euler("xyz")
    return np.cov(np.hstack([errors[:, :3], angles]).T)


def assert_same_covariance(found, expected):
    deviations = np.sqrt(np.diag(expected))
    assert np.abs((found - expected) / np.outer(deviations, deviations)).max() < 0.02


@pytest.mark.parametrize("rpy", ATTITUDES)
def test_rpy_covariance_matches_sampled_angles(rpy):
    found = rpy_covariance(attitude(rpy).as_matrix(), skewed_covariance())
    assert_same_covariance(found, sampled_rpy_covariance(rpy, skewed_covariance()))


def test_a_quarter_turn_swaps_the_roll_and_pitch_variances():
    found = rpy_covariance(attitude([0, 0, np.pi / 2]).as_matrix(), np.diag([1.0, 2, 3, 4, 5, 6]))
    assert np.diag(found) == pytest.approx([1, 2, 3, 5, 4, 6])


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2])
def test_a_vertical_nose_gives_finite_values_that_admit_no_yaw(pitch):
    found = rpy_covariance(attitude([0.3, pitch, 0.2]).as_matrix(), np.eye(6) * 1e-6)
    assert np.isfinite(found).all()
    assert found[5, 5] > np.pi**2


@pytest.mark.parametrize("rpy", ATTITUDES)
def test_the_planar_pose_keeps_x_y_and_yaw_with_their_covariance(rpy):
    pose = Pose(np.array([1.0, 2.0, 3.0]), attitude(rpy).as_matrix())
    flat, covariance = planar_pose(pose), planar_covariance(pose.rotation, skewed_covariance())

    assert flat.position.tolist() == [1, 2, 0]
    assert Rotation.from_matrix(flat.rotation).as_euler("xyz") == pytest.approx([0, 0, rpy[2]])
    block = np.ix_(IN_PLANE, IN_PLANE)
    assert_same_covariance(covariance[block], sampled_rpy_covariance(rpy, skewed_covariance())[block])
    assert not covariance[np.ix_(IN_PLANE, [2, 3, 4])].any()
    assert np.linalg.eigvalsh(covariance).min() > 0


@pytest.mark.parametrize("rpy", ATTITUDES)
def test_the_planar_twist_is_the_rate_of_the_planar_pose(rpy):
    pose, step = Pose(np.zeros(3), attitude(rpy).as_matrix()), 1e-7
    twist = np.array([2.0, -0.3, 0.5, 0.2, -0.4, 0.7])
    later = pose @ Pose().moved(step * twist)
    expected = pose_error(planar_pose(pose).inverse() @ planar_pose(later), Pose()) / step

    found, covariance = planar_twist(pose.rotation, twist, np.outer(twist, twist))

    assert found == pytest.approx(expected, abs=1e-5)
    block = np.ix_(IN_PLANE, IN_PLANE)
    assert covariance[block] == pytest.approx(np.outer(expected, expected)[block], abs=1e-4)
