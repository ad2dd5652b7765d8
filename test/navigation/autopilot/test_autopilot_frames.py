from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from autopilot_stand_in import banked_state
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.navigation.autopilot.frames import mavlink_odometry_fields, px4_odometry_fields, quality


def in_aviation_terms(fields):
    """North, east, down, then roll, pitch and heading in radians."""
    heading, pitch, roll = Rotation.from_quat(np.roll(fields["q"], -1)).as_euler("ZYX")
    return np.array([fields["x"], fields["y"], fields["z"], roll, pitch, heading])


@pytest.mark.parametrize(
    ("ros_deg", "aviation_deg"),
    [
        ((0, 0, 0), (0, 0, 90)),  # nose east
        ((0, 0, 90), (0, 0, 0)),  # north
        ((0, 0, 135), (0, 0, -45)),  # north-west
        ((0, 20, 0), (0, -20, 90)),  # ROS's positive pitch lowers the nose
        ((30, -10, -60), (30, 10, 150)),  # in both, a positive roll lowers the right side
    ],
)
def test_attitudes_worked_by_hand(ros_deg, aviation_deg):
    state = replace(banked_state(), pose=Pose(np.zeros(3), rotation_from_rpy(*np.radians(ros_deg))))
    angles = in_aviation_terms(mavlink_odometry_fields(state))[3:]
    assert np.degrees(angles) == pytest.approx(aviation_deg, abs=1e-9)


def test_the_covariance_is_that_of_the_numbers_sent():
    root = np.random.default_rng(0).normal(size=(6, 6))
    pose = Pose(np.array([1.0, 2.0, 3.0]), rotation_from_rpy(0.3, -0.6, 2.0))
    state = replace(banked_state(), pose=pose, covariance=root @ root.T, twist_covariance=root.T @ root)

    def slopes(read, moved):
        sent = [read(mavlink_odometry_fields(moved(step))) for step in (np.zeros(6), *np.eye(6) * 1e-7)]
        return (np.array(sent[1:]) - sent[0]).T / 1e-7

    names = ("vx", "vy", "vz", "rollspeed", "pitchspeed", "yawspeed")
    of_pose = slopes(in_aviation_terms, lambda step: replace(state, pose=pose.moved(step)))
    of_twist = slopes(lambda f: [f[n] for n in names], lambda step: replace(state, twist=state.twist + step))
    fields, upper = mavlink_odometry_fields(state), np.triu_indices(6)
    assert fields["pose_covariance"] == pytest.approx((of_pose @ root @ root.T @ of_pose.T)[upper], abs=1e-4)
    expected = of_twist @ root.T @ root @ of_twist.T
    assert fields["velocity_covariance"] == pytest.approx(expected[upper], abs=1e-4)


def test_px4_gets_the_orientations_variance_about_the_bodys_axes():
    fields = px4_odometry_fields(banked_state(1_234_567_890))
    assert fields["timestamp_sample"] == 1_234_567
    assert fields["position"].tolist() == [4.0, 3.0, -5.0]
    assert fields["q"] == pytest.approx([0.75**0.5, 0.5, 0.0, 0.0], abs=1e-6)
    assert [*fields["velocity"], *fields["angular_velocity"]] == pytest.approx(
        [1, -0.5, -0.25, 0.1, -0.2, -0.3]
    )
    assert fields["position_variance"] * 1e4 == pytest.approx([2, 1, 3])
    # The nose points north; the right axis is a quarter east and three quarters down, by its squares.
    assert fields["orientation_variance"] * 1e4 == pytest.approx([5, 4 / 4 + 6 * 3 / 4, 4 * 3 / 4 + 6 / 4])


@pytest.mark.parametrize(("error_m", "expected"), [(0.001, 100), (0.01, 100), (0.1, 50), (1.0, 1), (50.0, 1)])
def test_quality_falls_with_the_expected_error_and_is_never_unknown_or_failed(error_m, expected):
    assert quality(np.eye(6) * error_m**2 / 3.0) == expected
