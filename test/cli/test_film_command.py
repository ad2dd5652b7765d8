from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageSequence

from tmirs_command import complaint, output
from tmirs_ros.files.scenes.scene import load_scene, save_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectories, load_trajectory
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.world import World, WorldBox
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.view import film
from tmirs_ros.view.camera import Camera
from tmirs_ros.view.painter import painted
from tmirs_ros.view.shapes import BACKGROUND, GREEN, ORANGE, VIOLET, lines, solid
from tmirs_ros.view.vehicle import VehiclePicture, labels_of


def frames_of(path):
    with Image.open(path) as image:
        return [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(image)]


def green(image):
    return np.asarray(image, int)[..., 1] > np.asarray(image, int)[..., [0, 2]].max(-1) + 60


def test_a_flight_becomes_a_frame_for_each_tenth_of_a_second(tmp_path):
    output("film", "--duration", 0.5, "--out", tmp_path / "new/flight.gif")
    frames = frames_of(tmp_path / "new/flight.gif")
    assert len(frames) == 5 and (frames[-1] != frames[-2]).any()
    assert green(frames[-1][:, :540]).sum() > 500 and green(frames[-1][:, 541:]).sum() > 500
    faint_violet = 255 * (0.35 * np.array(VIOLET) + 0.65 * np.array(BACKGROUND))[:3]
    assert (np.abs(frames[-1] - faint_violet).max(-1) < 5).sum() > 1000  # the palette keeps the covariance


def test_each_vehicle_of_a_fleet_is_filmed_under_its_name(tmp_path, monkeypatch):
    seen = {}

    def noting(pictures):
        seen.update({label.words.split(":")[0]: label.place for label in labels_of(pictures)})
        return labels_of(pictures)

    monkeypatch.setattr(film, "labels_of", noting)
    output("film", "--scene", "fleet", "--duration", 0.2, "--out", tmp_path / "fleet.gif")
    for name, path in load_trajectories(load_scene("fleet")).items():
        assert seen[name] == pytest.approx(pose_at(path, 0.15).position, abs=0.5)


def test_a_film_shows_the_world_and_a_blocked_link_in_red(tmp_path):
    scene = load_scene("uav")
    start = pose_at(load_trajectory(scene), 0.1).position
    screen = WorldBox("screen", tuple((start + scene.site.station_positions[1]) / 2), (3, 3, 3), "metal")
    save_scene(replace(scene, world=World((screen,))), tmp_path / "scene.yaml")
    output("film", "--scene", tmp_path / "scene.yaml", "--duration", 0.2, "--out", tmp_path / "flight.gif")
    red, green, blue = frames_of(tmp_path / "flight.gif")[-1][:, :540].T
    assert ((red > 150) & (green < 60) & (blue < 60)).sum() > 50
    assert ((red > green) & (green > blue) & (red - blue < 30)).sum() > 500  # the screen's sandy grey


def test_a_long_flight_without_a_pose_is_sped_up_to_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(film, "MAX_FRAMES", 3)
    reel = film.Film([VehiclePicture(load_scene("ugv").site)], 600.0, "a title")
    for time_s in np.arange(0.0, 600.0, 7.0):
        if reel.is_due(time_s):
            reel.take(time_s)
    reel.write(tmp_path / "flight.gif")
    frames = frames_of(tmp_path / "flight.gif")
    assert len(frames) == 3 and not green(frames).any()


def test_another_kind_of_file_is_refused(tmp_path):
    assert "ends in .gif" in complaint("film", "--out", tmp_path / "flight.mp4")
    assert not list(tmp_path.iterdir())


def test_the_painter_keeps_perspective_and_hides_what_is_behind():
    camera = Camera(np.zeros(3), 10.0, yaw=0.0, pitch=0.0)  # on the x axis, with y to the right
    near = solid("box", (0.0001, 1.0, 1.0), GREEN, Pose(np.array([5.0, 1.0, 0.0])))
    far = solid("box", (1.0, 8.0, 8.0), ORANGE, Pose())
    rows, columns = np.nonzero(green(painted([near, far], camera, (200, 200))))
    pixels_per_m = 100 / (5.0 * np.tan(np.pi / 8))
    assert (columns.mean(), rows.mean()) == pytest.approx((100 + pixels_per_m, 100), abs=1.5)
    assert np.ptp(columns) == pytest.approx(pixels_per_m, abs=2)

    # A line that passes under the eye runs from the middle to the bottom, and not back into the picture.
    rows, columns = np.nonzero(
        green(painted([lines([[-90, 0, -1], [90, 0, -1]], 0.1, GREEN)], camera, (200, 200)))
    )
    assert (rows.min(), rows.max()) == pytest.approx((102, 199), abs=2) and np.abs(columns - 100).max() < 3
