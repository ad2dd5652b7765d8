"""From a recording to a scene and a report, and from that scene into the covariance of each pose."""

import json
from dataclasses import replace

import numpy as np
import pytest

from calibration_flights import errors_of, small_site
from scenarios import SHARED, needs_shared
from tmirs_command import complaint, output
from tmirs_ros.files.scenes.scene import load_scene, save_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.world import World, WorldBox, WorldFile


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrate")
    rough, lap = folder / "rough.yaml", folder / "lap.npz"
    save_scene(small_site(), rough)
    output("simulate", "--scene", rough, "--frames", 60, "--rate", 4, "--out", lap)
    # The world's map is not there, as on a host that only estimates.
    shed = WorldBox("shed", (9.0, 9.0, 1.0), (2.0, 2.0, 2.0), "wood")
    world = World((shed,), (WorldFile(str(folder / "map.yaml"), "metal", height_m=3.0),))
    save_scene(replace(small_site(), world=world), folder / "walled.yaml")
    words = ("--scene", folder / "walled.yaml", "--out", folder / "kept.yaml")
    (folder / "printed").write_text(output("calibrate", lap, *words))
    save_scene(replace(load_scene(folder / "kept.yaml"), world=World()), folder / "new.yaml")
    for name in ("again.mcap", "other.npz"):
        words = ("--frames", 6, "--rate", 0.5, "--seed", 7, "--out", folder / name)
        output("simulate", "--scene", folder / "new.yaml", *words)
    return folder


def estimates(*words):
    rows = map(json.loads, output("estimate", *words, "--format", "jsonl").splitlines())
    return [
        (Pose.from_quaternion(row["position"], row["orientation"]), np.reshape(row["covariance"], (6, 6)))
        for row in rows
    ]


def test_it_prints_what_moved_and_writes_a_report(folder):
    printed, page = (folder / "printed").read_text(), (folder / "kept.html").read_text()
    old, new = (load_scene(folder / name).site.transmitter for name in ("rough.yaml", "new.yaml"))
    row = printed.split("What moved")[1].splitlines()[2].split()
    np.testing.assert_allclose(np.double(row[1:4]), 100 * (new.pose.position - old.pose.position), atol=0.06)
    assert "Self-check\n  Passed" in printed and page.count("data:image/png") == 3


def test_the_verdict_ends_the_summary_and_heads_the_report(folder):
    reason = (folder / "printed").read_text().splitlines()[-1].removeprefix("Verdict: good. ")
    assert reason.startswith("The self-check passed")
    assert reason in (folder / "kept.html").read_text().partition("<h2>")[0]


def test_the_world_is_kept_unread_and_its_map_is_never_overwritten(folder):
    given, kept = (load_scene(folder / name).world for name in ("walled.yaml", "kept.yaml"))
    assert given.boxes and given.files and (kept.boxes, kept.files) == (given.boxes, given.files)
    (folder / "map.yaml").write_text("image: map.pgm")
    words = ("--scene", folder / "walled.yaml", "--out", folder / "map.yaml")
    assert "is an input" in complaint("calibrate", folder / "lap.npz", *words)


def test_a_bag_and_a_capture_with_the_scene_give_the_same_honest_poses(folder):
    truths = [Pose.from_quaternion(row[1:4], row[4:]) for row in np.loadtxt(folder / "again.tum")]
    from_bag = estimates(folder / "again.mcap")
    from_capture = estimates(folder / "other.npz", "--scene", folder / "new.yaml")
    for (pose, covariance), (other, other_covariance) in zip(from_bag, from_capture, strict=True):
        np.testing.assert_allclose(pose.position, other.position, atol=1e-4)
        np.testing.assert_allclose(covariance, other_covariance, rtol=0.01, atol=1e-8)
    _, rigid, mean_nees = errors_of([(*row, truth) for row, truth in zip(from_bag, truths, strict=True)])
    assert rigid < 0.025 and 1 < mean_nees < 15


@pytest.mark.parametrize("track", [(), ("--track",)], ids=["fixes", "track"])
def test_both_uncertainties_enter_the_covariance(folder, track):
    scene = load_scene(folder / "new.yaml")
    known = scene.site.calibration

    def variances(**changes):
        site = replace(scene.site, calibration=replace(known, **changes))
        save_scene(replace(scene, site=site), folder / "changed.yaml")
        return estimates(folder / "other.npz", "--scene", folder / "changed.yaml", *track)[0][1].diagonal()

    nothing = np.zeros((len(known.error_root), 1))
    shift_in_x = nothing + 0.5 * (np.arange(len(nothing)) % 6 == 0)[:, None]
    exact = variances(error_root=nothing)
    np.testing.assert_allclose(variances(error_root=shift_in_x) - exact, [0.25, 0, 0, 0, 0, 0], 0.02, 1e-6)
    assert (variances(error_root=nothing, angle_bias_std=known.angle_bias_std + 0.003) > 3 * exact).all()


def test_it_keeps_its_inputs(folder):
    rough = folder / "rough.yaml"
    before = rough.read_text()
    assert "rough.yaml" in complaint("calibrate", folder / "lap.npz", "--scene", rough, "--out", rough)
    assert rough.read_text() == before


@needs_shared
def test_two_frames_are_refused_and_nothing_is_written(tmp_path):
    capture = SHARED / "captures/uncalibrated.npz"
    line = complaint("calibrate", capture, "--scene", "uav", "--out", tmp_path / "new.yaml")
    assert "2 frames can be used, and 30 are needed" in line and not list(tmp_path.iterdir())
