"""Files stored by the first release. A failure here is fixed in the reader, never in the file."""

import math

import numpy as np
import pytest

from stored_files import FIXTURES
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.sources import open_source
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.scene import Blockage, Reflector


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("capture.npz", "capture.tum"),
        ("capture.mat", "capture.tum"),
        ("sweeps.mcap", "bags.tum"),
        ("reports.db3", "bags.tum"),
    ],
)
def test_measurements_give_the_true_poses(name, truth):
    source = open_source(FIXTURES / name)
    for measurement, row in zip(source, np.loadtxt(FIXTURES / truth), strict=True):
        fix = estimate_pose(source.site, measurement)
        error = pose_error(fix.pose, Pose.from_quaternion(row[1:4], row[4:]))
        assert fix.stamp == pytest.approx(row[0], abs=1e-6)
        assert np.linalg.norm(error[:3]) < 0.04 and np.linalg.norm(error[3:]) < math.radians(0.4)


def test_the_scene_means_what_it_did():
    scene = load_scene(FIXTURES / "scene.yaml")
    site, half = scene.site, math.sqrt(0.5)
    assert [station.name for station in site.stations] == ["tx", "east", "north", "west"]
    boresights = [np.array([-10, -1, 10]) / math.sqrt(201), [0, -half, half], [half, 0, half]]
    np.testing.assert_allclose(site.station_rotations[1:, :, 0], boresights, atol=1e-6)
    assert site.receivers[0].aim_std_rad == pytest.approx(math.radians(0.01))
    assert scene.channel.reflectors == (Reflector((40, 0, 0), (-1, 0, 0), 60),)
    assert scene.channel.blockages == (Blockage(100, 102, ("east",), 30),)
    assert (scene.tracking.rate_hz, scene.flight.waypoints[2]) == (50, (2, 2, 13))


def test_a_seed_gives_the_codebooks_that_it_did():
    plan, stored = load_scene(FIXTURES / "scene.yaml").search_plan, np.load(FIXTURES / "capture.npz")
    for key in ("tx_codebook", "rx_codebook", "irs_codebook"):
        np.testing.assert_allclose(getattr(plan, key), stored[key], atol=1e-12)


def test_a_calibration_means_what_it_did_in_a_scene_and_in_a_bag():
    folder = FIXTURES.with_name("v1_calibrated")
    bag, row = open_source(folder / "sweeps.mcap"), np.loadtxt(folder / "sweeps.tum")
    for site in (bag.site, load_scene(folder / "scene.yaml").site):
        gain = site.calibration.tx_gains[0]
        assert (np.angle(gain, deg=True), 20 * np.log10(abs(gain))) == pytest.approx(
            (-3.749, 2.196), abs=1e-3
        )
        assert site.angle_bias_std[0] == pytest.approx(5.7333e-05)
        fix = estimate_pose(site, next(iter(bag)))
        np.testing.assert_allclose(np.sqrt(fix.covariance.diagonal()[:3]), [0.047, 0.063, 0.045], rtol=0.1)
        assert nees(pose_error(fix.pose, Pose.from_quaternion(row[1:4], row[4:])), fix.covariance) < 15


def test_a_world_means_what_it_did():
    solids = load_scene(FIXTURES.with_name("v1_world") / "scene.yaml").world.solids
    expected = [
        ("wall", "concrete", [-10, 14.9, 0], [10, 15.1, 4]),
        ("crate", "wood", [4.5, 4, 0], [5.5, 6, 1]),
        ("floor", "concrete", [-20, -15, -0.3], [20, 15, 0]),
        ("east_shelf", "concrete", [7.5, 0, 0], [8.5, 4, 2]),
        ("map.yaml", "metal", [-4, -10.5, 0], [-2.5, -8.5, 3]),
    ]
    for box, corners, (name, material, *bounds) in zip(solids.boxes, solids.corners, expected, strict=True):
        assert (box.name, box.material) == (name, material)
        np.testing.assert_allclose([corners.min(0), corners.max(0)], bounds, atol=1e-9)
    (ramp,) = solids.meshes
    assert (ramp.material, ramp.thickness_m, len(ramp.triangles)) == ("plywood", 0.02, 2)
    np.testing.assert_allclose(ramp.vertices, [[-8, 0, 0], [-6, 0, 0], [-6, 3, 0.5], [-8, 3, 0.5]], atol=1e-9)
