import tracemalloc

import numpy as np
import pytest

from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.navigation.drift import MAX_SAMPLES, DriftCorrection
from tmirs_ros.simulation.motion import UniformMotion, pose_at

ODOM_IN_MAP = Pose(np.array([3.0, -4.0, 0.5]), rotation_from_rpy(0.1, -0.2, 2.0))
DRIVE = UniformMotion(Pose(), np.array([5.0, 1.0, 0.2]), angular_velocity=np.array([0.1, 0.2, 1.0]))


def add_odometry(correction, *stamps):
    for stamp in stamps:
        correction.add_odometry(stamp, pose_at(DRIVE, stamp))


def add_pose(correction, stamp, odom=ODOM_IN_MAP):
    correction.add_pose(stamp, odom @ pose_at(DRIVE, stamp))


def assert_found(correction, stamp, odom=ODOM_IN_MAP):
    assert correction.stamp == stamp
    assert pose_error(correction.transform, odom) == pytest.approx(np.zeros(6), abs=1e-9)


@pytest.mark.parametrize("stamp", [3.0, 3.03, 3.14, 3.2])  # the yaw passes 180 degrees at about 3.1 s
def test_a_late_pose_meets_the_odometry_of_its_own_instant(stamp):
    correction = DriftCorrection()
    add_odometry(correction, 3.0, 3.1, 3.2, 3.3)
    add_pose(correction, stamp)
    add_odometry(correction, 3.4)
    assert_found(correction, stamp)


def test_poses_wait_for_odometry_that_always_lags():
    correction = DriftCorrection()
    add_odometry(correction, 1.0)
    for stamp in (1.25, 1.45, 1.65):
        add_pose(correction, stamp)
    add_odometry(correction, 1.2)
    assert correction.transform is None
    add_odometry(correction, 1.5)
    assert_found(correction, 1.45)


@pytest.mark.parametrize("stamps", [(2.1, 2.2), (1.0, 3.0)])
def test_odometry_is_not_guessed_before_its_start_or_across_a_gap(stamps):
    correction = DriftCorrection()
    add_pose(correction, 2.0)
    add_odometry(correction, *stamps)
    assert correction.transform is None


def test_repeated_and_swapped_samples_are_ignored():
    correction = DriftCorrection()
    add_odometry(correction, 1.0, 1.2)
    correction.add_odometry(1.2, Pose())
    correction.add_odometry(1.1, Pose())
    add_pose(correction, 1.15)
    correction.add_pose(1.12, Pose())
    add_odometry(correction, 1.3)
    assert_found(correction, 1.15)


@pytest.mark.parametrize("pose_first", [False, True])
def test_it_starts_over_when_time_runs_back(pose_first):
    correction = DriftCorrection()
    add_pose(correction, 50.05)
    add_odometry(correction, 50.0, 50.1)
    if pose_first:
        add_pose(correction, 0.95, Pose())
    else:
        add_odometry(correction, 0.9)
    assert correction.transform is None

    add_odometry(correction, 1.0)
    add_pose(correction, 1.05, Pose())
    add_odometry(correction, 1.1)
    assert_found(correction, 1.05, Pose())


@pytest.mark.parametrize("method", ["add_pose", "add_odometry"])
def test_memory_stays_flat_when_the_other_side_is_silent(method):
    add, used = getattr(DriftCorrection(), method), []
    tracemalloc.start()
    for count in range(3):
        for index in range(MAX_SAMPLES):
            add(float(count * MAX_SAMPLES + index), Pose())
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[-1] < 1.2 * used[0]
