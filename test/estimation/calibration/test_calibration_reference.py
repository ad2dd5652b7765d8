from dataclasses import replace

import numpy as np
import pytest

from calibration_flights import calibrated, judge, small_flight
from scenarios import with_site
from tmirs_ros.estimation.calibration.reference import TruePath
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.simulation.radio import Radio

TIMES = np.arange(-1, 16, 0.02)


@pytest.fixture(scope="module")
def flight():
    """The scene with a mount that is 6 cm and 3 degrees off, its true self, the sweeps and the motion."""
    scene, sweeps = small_flight()
    wrong = scene.site.mount.moved(np.array([0.03, -0.04, 0.03, 0.03, 0.02, -0.04]))
    return with_site(scene, mount=wrong), scene, sweeps, load_trajectory(scene).motion(TIMES)


def test_a_reference_fixes_the_frame_and_the_mount(flight):
    given, scene, sweeps, motion = flight
    positions = motion.position + np.random.default_rng(0).normal(0, 0.005, motion.position.shape)
    positions[200:260] += 1.0  # RTK loses its fix
    kept = (TIMES < 9) | (TIMES > 10)
    result = calibrated(given, sweeps, TruePath(TIMES[kept], positions[kept], motion.rotation[kept]))
    assert not result.in_other_frame and result.alignment.clock_offset_s == 0
    error = pose_error(result.site.mount, scene.site.mount)
    assert abs(error[2]) < 0.028  # three deviations: only the vehicle's tilts tell the height
    assert np.linalg.norm(error[:2]) < 0.006 and np.degrees(np.linalg.norm(error[3:])) < 0.5
    whole, _, mean_nees = judge(scene, result.site)
    assert whole < 0.015 and mean_nees < 12
    np.testing.assert_array_equal(result.site.as_surveyed.mount.position, given.site.mount.position)


def test_a_reference_with_a_frame_and_a_clock_of_its_own(flight):
    given, scene, sweeps, motion = flight
    frame = Pose().moved(np.array([500_000.0, 4_000_000.0, 30.0, 0.1, -0.2, 2.0]))
    positions = frame.position + motion.position @ frame.rotation.T
    result = calibrated(given, sweeps, TruePath(TIMES + 0.25, positions, frame.rotation @ motion.rotation))
    assert result.in_other_frame and result.alignment.clock_offset_s == pytest.approx(0.25, abs=0.003)
    for found, true in zip(result.site.stations, Radio(scene).true_site.stations, strict=True):
        assert np.linalg.norm(found.pose.position - (frame @ true.pose).position) < 0.08
    assert result.site.region.contains(positions).all()


def test_positions_alone_fix_the_frame_and_the_lever(flight):
    given, scene, sweeps, motion = flight
    given = with_site(given, mount=replace(given.site.mount, rotation=scene.site.mount.rotation))
    result = calibrated(
        given, sweeps, TruePath(TIMES, motion.position, np.tile(np.eye(3), (len(TIMES), 1, 1)))
    )
    np.testing.assert_allclose(result.site.mount.rotation, scene.site.mount.rotation, atol=1e-4)
    whole, _, mean_nees = judge(scene, result.site)
    assert whole < 0.02 and 3 < mean_nees < 10


@pytest.mark.parametrize(
    ("delay_s", "scale", "words"),
    [(1e9, 1, "the reference covers 0 frames"), (0, 1000, "expected the same flight.*in metres")],
)
def test_a_reference_of_something_else_is_refused(flight, delay_s, scale, words):
    given, _, sweeps, motion = flight
    with pytest.raises(InputError, match=words):
        calibrated(given, sweeps, TruePath(TIMES + delay_s, scale * motion.position, motion.rotation))
