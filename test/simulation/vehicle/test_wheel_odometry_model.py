import numpy as np
import pytest

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import pose_error
from tmirs_ros.navigation.conventions import pose_from_plane, yaw_from_rotation
from tmirs_ros.simulation.vehicle.wheel_odometry import WheelErrors, WheelOdometry

CIRCLE = [pose_from_plane(5 * np.sin(a), 2 - 5 * np.cos(a), a) for a in np.linspace(1.0, 9.0, 200)]


def drive(poses, errors, seed=0):
    odometry = WheelOdometry(errors, seed)
    return [odometry.advance(pose) for pose in poses][-1]


def straight(length, steps):
    return [pose_from_plane(3.0, y, np.pi / 2) for y in np.linspace(0.0, length, steps)]


def test_perfect_wheels_give_the_way_from_the_start():
    found = drive(CIRCLE, WheelErrors(0.0, 0.0, 0.0, 0.0))
    assert pose_error(found, CIRCLE[0].inverse() @ CIRCLE[-1]) == pytest.approx(np.zeros(6), abs=1e-9)


def test_biases_bend_a_straight_line_into_a_longer_arc():
    errors = WheelErrors(0.05, 0.02, 0.0, 0.0)
    found, radius = drive(straight(20.0, 2000), errors), 1.05 / 0.02
    assert found.position == pytest.approx([radius * np.sin(0.4), radius * (1 - np.cos(0.4)), 0], abs=0.01)
    assert WheelOdometry(errors).twist(np.array([2.0, 0, 0, 0, 0, 0.1])) == pytest.approx(
        [2.1, 0, 0, 0, 0, 0.14]
    )


@pytest.mark.parametrize("steps", [3, 20])
def test_noise_grows_with_the_root_of_the_distance_at_any_rate(steps):
    ends = [drive(straight(4.0, steps), WheelErrors(0.0, 0.0, 0.02, 0.005), seed) for seed in range(300)]
    assert np.std([end.position[0] for end in ends]) == pytest.approx(0.04, rel=0.15)
    assert np.std([yaw_from_rotation(end.rotation) for end in ends]) == pytest.approx(0.01, rel=0.15)


def test_a_seed_repeats_the_drift_and_a_parked_vehicle_has_none():
    assert np.array_equal(drive(CIRCLE, WheelErrors(), 4).position, drive(CIRCLE, WheelErrors(), 4).position)
    assert not drive(CIRCLE[:1] * 50, WheelErrors()).position.any()


def test_a_bad_setting_is_named():
    with pytest.raises(InputError, match="yaw_noise"):
        WheelErrors(yaw_noise=float("nan"))
