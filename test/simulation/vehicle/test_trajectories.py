import logging
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scenarios import SHARED, needs_shared
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.pose_files import read_recording
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.errors import InputError

UAV = load_scene("uav")
POINTS = ((0.0, 0.0, 16.0), (6.0, 0.0, 16.0), (6.0, 0.0, 19.0), (-2.0, 4.0, 17.0))
STEP = 1e-5


def flying(name, **changes):
    return load_trajectory(replace(UAV, flight=replace(UAV.flight, waypoints=POINTS, **changes)), name)


def sizes(vectors):
    return np.linalg.norm(vectors, axis=-1)


def accelerations(path, times):
    return (path.motion(times + STEP).velocity - path.motion(times - STEP).velocity) / (2 * STEP)


def circle(times):
    """TUM rows of a level circle of 2 m, flown nose first at 1 m/s."""
    angles, zeros = times / 2.0, np.zeros(len(times))
    turns = Rotation.from_rotvec(np.column_stack([zeros, zeros, angles + math.pi / 2]))
    return np.column_stack([times, 2 * np.cos(angles) + 50, 2 * np.sin(angles), zeros, turns.as_quat()])


@pytest.fixture
def recorded(tmp_path, caplog):
    caplog.set_level(logging.INFO, "tmirs_ros")

    def load(rows, **switches):
        np.savetxt(tmp_path / "path.txt", rows)
        return load_trajectory(UAV, tmp_path / "path.txt", **switches)

    return load


@pytest.mark.parametrize("name", ["hover", "figure_eight", "ground_loop", "waypoints", "recording"])
def test_rates_match_finite_differences(name, recorded):
    path = recorded(circle(np.arange(0, 20, 0.05))) if name == "recording" else flying(name)
    times = np.linspace(-0.03, min(path.duration_s + 0.03, 40.0), 301)
    before, now, after = (path.motion(times + shift) for shift in (-STEP, 0.0, STEP))
    turns = Rotation.from_matrix(after.rotation @ before.rotation.transpose(0, 2, 1)).as_rotvec()
    np.testing.assert_allclose(now.velocity, (after.position - before.position) / (2 * STEP), atol=1e-5)
    np.testing.assert_allclose(now.angular_velocity, turns / (2 * STEP), atol=1e-5)


@pytest.mark.parametrize("name", ["figure_eight", "waypoints"])
def test_a_drone_tilts_along_its_thrust(name):
    path = flying(name)
    times = np.linspace(0.01, min(path.duration_s - 0.01, 40.0), 400)
    thrust = accelerations(path, times) + [0.0, 0.0, 9.80665]
    up = path.motion(times).rotation[:, :, 2]
    np.testing.assert_allclose(up, thrust / sizes(thrust)[:, None], atol=1e-4)
    assert up[:, 2].min() < math.cos(math.radians(10))


@pytest.mark.parametrize(("name", "extent"), [("figure_eight", [16, 10, 4]), ("ground_loop", [16, 10, 0])])
def test_a_lap_fills_the_volume_nose_first_at_the_top_speed(name, extent):
    motion = flying(name).motion(np.linspace(0.0, 60.0, 6000))
    np.testing.assert_allclose(np.ptp(motion.position, axis=0), extent, atol=0.01)
    np.testing.assert_allclose(motion.position.max(0) - np.divide(extent, 2), UAV.flight.centre, atol=0.01)
    assert sizes(motion.velocity).max() == pytest.approx(5.0, abs=0.01)
    assert sizes(np.diff(motion.velocity, axis=0)).max() < 0.1  # no jump where a lap ends
    nose, course = (v[:, 0] + 1j * v[:, 1] for v in (motion.rotation[:, :, 0], motion.velocity))
    assert np.abs(np.angle(nose / course)).max() < 1e-4


def test_waypoints_are_visited_in_order_within_the_speed():
    path = flying("waypoints", speed=2.0)
    motion = path.motion(np.linspace(0.0, path.duration_s, 5000))
    distances = sizes(motion.position[:, None] - POINTS)
    assert distances.min(0).max() < 1e-3 and (np.diff(distances.argmin(0)) > 0).all()
    assert sizes(motion.velocity).max() == pytest.approx(2.0, abs=0.01)


def test_impossible_paths_are_refused():
    with pytest.raises(InputError, match="flight.speed"):
        flying("figure_eight", speed=90.0)
    with pytest.raises(InputError, match="flight.size"):
        flying("ground_loop", size=(0.0, 1.0, 0.0))
    with pytest.raises(InputError, match="flight.waypoints"):
        load_trajectory(load_scene("paper"), "waypoints")
    with pytest.raises(InputError, match="did you mean 'hover'"):
        load_trajectory(UAV, "hoover")


def test_a_clean_recording_is_kept(recorded):
    rows = circle(np.arange(0, 20, 0.01))
    motion = recorded(rows + [1.6e9, *[0] * 7], recentre=False).motion(rows[:, 0])
    np.testing.assert_allclose(motion.position, rows[:, 1:4], atol=1e-4)
    np.testing.assert_allclose(motion.rotation, Rotation.from_quat(rows[:, 4:]).as_matrix(), atol=1e-4)


def test_jittery_and_repeated_stamps_give_no_huge_speeds(recorded, caplog):
    rows = circle(np.arange(0, 20, 0.02))
    rows[:, 0] += np.random.default_rng(0).uniform(0, 0.0199, len(rows))
    assert (sizes(np.diff(rows[:, 1:4], axis=0)) / np.diff(rows[:, 0])).max() > 10
    rows[1::50, 0] = rows[::50, 0]
    speeds = sizes(recorded(rows).motion(np.linspace(0.5, 19.5, 2000)).velocity)
    assert np.abs(speeds - 1.0).max() < 0.1
    assert "stamps jitter" in caplog.text and "averaged 20 poses" in caplog.text


@pytest.mark.parametrize("gap_s", [1.2, 60.0])
def test_a_gap_is_bridged(recorded, caplog, gap_s):
    times = np.arange(0, 10, 0.02)
    rows = circle(np.concatenate([times, times + times[-1] + gap_s]))
    motion = recorded(rows, recentre=False).motion(np.linspace(0.0, rows[-1, 0], 3000))
    assert sizes(motion.velocity).max() < 1.3 and sizes(motion.position - [50, 0, 0]).max() < 4.0
    assert f"1 gap(s); the longest lasts {gap_s:.1f} s, from 10.0 s on" in caplog.text


def test_centring_is_logged_and_can_be_switched_off(recorded, caplog):
    rows = circle(np.arange(0, 13, 0.02))
    assert recorded(rows, recentre=False).motion(np.zeros(1)).position[0] == pytest.approx(
        [52, 0, 0], abs=1e-3
    )
    assert "flight centre" not in caplog.text and "100% of the path lies outside site.region" in caplog.text
    assert recorded(rows).motion(np.zeros(1)).position[0] == pytest.approx([2, 0, 17.5], abs=1e-3)
    assert "moved the path by (-50.00" in caplog.text


@pytest.mark.parametrize(
    ("axis", "mounting"), [("+x", [0, -90, 0]), ("-z", [180, 0, 0]), ("-y", [-90, 0, 0])]
)
def test_a_body_is_turned_upright_unless_switched_off(recorded, caplog, axis, mounting):
    rows = circle(np.arange(0, 13, 0.02))
    turns = Rotation.from_quat(rows[:, 4:]) * Rotation.from_euler("xyz", mounting, degrees=True)
    rows[:, 4:] = turns.as_quat()
    left = recorded(rows, upright=False).motion(rows[:, 0])
    np.testing.assert_allclose(left.rotation, turns.as_matrix(), atol=1e-3)
    assert "upright" not in caplog.text
    turned = recorded(rows).motion(rows[:, 0])
    np.testing.assert_allclose(turned.rotation[:, 2, 2], 1.0, atol=1e-6)
    np.testing.assert_allclose(turned.angular_velocity, left.angular_velocity, atol=1e-6)
    assert f"its {axis} axis pointed up" in caplog.text


@pytest.mark.parametrize("kitti", [True, False])
def test_a_cameras_world_becomes_a_level_drive(recorded, kitti):
    rows = circle(np.arange(0, 13, 0.1))
    to_camera = np.array([[0, -1, 0], [0, 0, -1], [1, 0, 0]])
    rotations = to_camera @ Rotation.from_quat(rows[:, 4:]).as_matrix() @ to_camera.T
    positions = rows[:, 1:4] @ to_camera.T
    as_kitti = np.concatenate([rotations, positions[:, :, None]], axis=2).reshape(-1, 12)
    as_tum = np.column_stack([rows[:, 0], positions, Rotation.from_matrix(rotations).as_quat()])
    motion = recorded(as_kitti if kitti else as_tum, recentre=False).motion(rows[:, 0])
    np.testing.assert_allclose(motion.position, rows[:, 1:4], atol=1e-3)
    np.testing.assert_allclose(motion.rotation, Rotation.from_quat(rows[:, 4:]).as_matrix(), atol=1e-3)


@needs_shared
@pytest.mark.parametrize(
    ("name", "scene", "duration_s", "top_speed"),
    [
        ("uzhfpv_indoor_forward_5.txt", "uav", 19.3, (4.6, 4.8)),
        ("euroc_V1_02_medium.csv", "uav", 83.5, (2.0, 2.4)),
        ("kaistvio_circle_head.txt", "uav", 173.1, (0.5, 2.0)),
        ("kitti_07.txt", "ugv_large", 110.0, (11.5, 12.5)),
    ],
)
def test_public_recordings(name, scene, duration_s, top_speed, caplog):
    file = SHARED / "trajectories" / name
    path, recording = load_trajectory(load_scene(scene), file), read_recording(file)
    motion = path.motion(recording.times - recording.times[0])
    assert path.duration_s == pytest.approx(duration_s, abs=0.1)
    assert top_speed[0] < sizes(motion.velocity).max() < top_speed[1]
    assert motion.rotation[:, 2, 2].min() > math.cos(math.radians(35)) and "outside" not in caplog.text
    spreads = [sizes(positions - positions.mean(0)) for positions in (motion.position, recording.positions)]
    assert np.std(spreads[0] - spreads[1]) < 0.01
