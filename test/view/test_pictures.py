"""The shapes, the cameras and RViz's configuration, without ROS."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Box
from tmirs_ros.view.bodies import drives
from tmirs_ros.view.meshes import unit_mesh
from tmirs_ros.view.rviz_config import fitted_config
from tmirs_ros.view.site import Grid
from tmirs_ros.view.trail import Trail
from tmirs_ros.view.vehicle import VehiclePicture

CHECKOUT = Path(__file__).resolve().parents[2]
SHIPPED = yaml.safe_load((CHECKOUT / "config/tmirs.rviz").read_text())
SCENES = sorted(path.stem for path in CHECKOUT.glob("tmirs_ros/scenes/*.yaml"))
SITE = load_scene("uav").site
POSE = Pose(np.array([1.0, 2.0, 17.0]), Rotation.from_rotvec([0.3, -0.2, 2.0]).as_matrix())


def tracked(covariance, site=SITE, picture=None):
    picture = picture or VehiclePicture(site)
    picture.add_pose(1.0, POSE, covariance)
    picture.add_state(1.0, "track")
    return picture


def magnification(picture):
    return int(picture.caption().rpartition("(x")[2].rstrip(")"))


@pytest.mark.parametrize(
    ("kind", "volume"),
    [("box", 1.0), ("cylinder", math.pi / 4), ("ellipsoid", math.pi / 6), ("arrow", math.pi * 0.269)],
)
def test_a_mesh_faces_outwards_and_has_its_solids_volume(kind, volume):
    vertices, triangles = unit_mesh(kind)
    assert np.linalg.det(vertices[triangles]).sum() / 6 == pytest.approx(volume, rel=0.07)
    assert np.ptp(vertices[:, 0]) == pytest.approx(1.0, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_the_ellipsoid_is_the_position_covariance_in_the_world(seed):
    root = 0.01 * np.random.default_rng(seed).normal(size=(6, 6))
    picture = tracked(root @ root.T)
    ellipsoid = picture.on_board()["covariance", 0].placed(POSE)
    half_axes = ellipsoid.pose.rotation * ellipsoid.size / 2 / magnification(picture)
    assert half_axes @ half_axes.T == pytest.approx((root @ root.T)[:3, :3])
    assert np.linalg.det(ellipsoid.pose.rotation) == pytest.approx(1.0)
    assert ellipsoid.pose.position == pytest.approx(POSE.position)


@pytest.mark.parametrize("scene", ["uav", "ugv_large"])
@pytest.mark.parametrize("std_m", [0.002, 0.01, 0.3])
def test_the_ellipsoid_is_about_as_large_as_the_vehicle(scene, std_m):
    shapes = tracked(std_m**2 * np.eye(6), load_scene(scene).site).on_board()
    hull = shapes["vehicle", 0].size.max()
    assert 0.9 * hull < shapes["covariance", 0].size.max() < 6 * hull


def test_the_ellipsoid_grows_with_the_covariance_and_vanishes_with_the_track():
    picture = tracked(1e-4 * np.eye(6))
    before = picture.on_board()["covariance", 0].size
    assert tracked(1.21e-4 * np.eye(6), picture=picture).on_board()["covariance", 0].size == pytest.approx(
        1.1 * before
    )
    for stamp, state in [(1.0, "lost"), (1.0, "search"), (2.0, "coast")]:
        tracked(1e-4 * np.eye(6), picture=picture).add_state(stamp, state)
        assert picture.on_board() == {} and picture.in_world()["state", 0].text == state
        assert ("links", 0) not in picture.in_world()


@pytest.mark.parametrize("variance", [math.nan, math.inf, 0.0, -1.0])
def test_a_broken_covariance_is_left_out(variance):
    shapes = tracked(np.full((6, 6), variance)).on_board()
    assert ("vehicle", 0) in shapes and ("covariance", 0) not in shapes


@pytest.mark.parametrize(
    ("scene", "driving"), [("uav", False), ("paper", False), ("ugv", True), ("ugv_large", True)]
)
def test_the_body_suits_the_scene_and_shows_its_surface(scene, driving):
    site = load_scene(scene).site
    assert drives(site) == driving
    hull, *_, plate, normal = (
        shape for key, shape in tracked(np.eye(6), site).on_board().items() if key[0] == "vehicle"
    )
    assert (np.abs(plate.pose.position - hull.pose.position) > hull.size / 2).any()
    assert normal.pose.rotation[:, 0] == pytest.approx(site.mount.rotation[:, 2])


def trail_after(stamps):
    trail = Trail(100)
    for number, stamp in enumerate(stamps):
        trail.add(stamp, Pose(np.array([number, 0.0, 0.0])))
    return trail.points[:, 0].tolist()


def test_a_trail_starts_over_with_a_replay_but_not_with_slow_poses():
    assert trail_after([0.0, 0.1, 0.2, 1.2, 1.3]) == [3, 4]
    assert trail_after([5.0, 5.1, 0.0, 0.1]) == [2, 3]
    assert (
        trail_after([0.0, 0.02, 0.04, 0.5, 0.52]) == trail_after([0.0, 2.0, 4.0, 6.0, 8.0]) == [0, 1, 2, 3, 4]
    )


def far_away(site):
    shift = Pose(np.array([4e5, 5e6, 300.0]))
    stations = [replace(station, pose=shift @ station.pose) for station in site.stations]
    region = Box(site.region.low + shift.position, site.region.high + shift.position)
    return replace(site.with_stations(stations), region=region)


@pytest.mark.parametrize("scene", [*SCENES, "far away"])
def test_rvizs_camera_is_filled_by_the_stations_and_the_regions_middle(scene):
    site = far_away(SITE) if scene == "far away" else load_scene(scene).site
    view = fitted_config(SHIPPED, site, "map", {})["Visualization Manager"]["Views"]["Current"]
    # RViz's orbit: the eye stands at this yaw and pitch from the focal point, and sees 45 degrees.
    yaw, pitch = view["Yaw"], view["Pitch"]
    back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
    eye = np.array([view["Focal Point"][axis] for axis in "XYZ"]) + view["Distance"] * back
    right = np.array([-math.sin(yaw), math.cos(yaw), 0.0])
    rays = np.vstack([site.station_positions, site.region.centre]) - eye
    places = rays @ np.array([right / 1.1, np.cross(back, right)]).T / (rays @ -back)[:, None]
    assert (rays @ back < 0).all() and 0.5 < np.abs(places).max() / math.tan(math.pi / 8) < 0.95

    grid = Grid.for_site(site)
    assert np.abs(site.station_positions - grid.centre).max() < grid.cells * grid.cell_m
    assert 6 <= grid.cells <= 16


def test_each_vehicle_gets_a_close_view_of_its_own_frame():
    for site in (SITE, None):
        manager = fitted_config(SHIPPED, site, "world", {"a": "a/base_link", "b": "b/base_link"})[
            "Visualization Manager"
        ]
        assert manager["Global Options"]["Fixed Frame"] == "world"
        assert [(view["Name"], view["Target Frame"]) for view in manager["Views"]["Saved"]] == [
            ("The whole site", "<Fixed Frame>"),
            ("Beside a", "a/base_link"),
            ("Beside b", "b/base_link"),
        ]
