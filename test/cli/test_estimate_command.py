import csv
import json
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

from scenarios import SHARED, needs_shared
from stored_files import (
    EPOCH_NS,
    FIXTURES,
    SMALL_SCENE,
    SMALL_SCENE_FILE,
    capture_arrays,
    closed_loop,
    recorded_flight,
    write_records,
)
from tmirs_command import complaint, output, tmirs
from tmirs_ros.files.sources import open_source
from tmirs_ros.files.trajectories.pose_files import read_recording
from tmirs_ros.model.geometry import link_angles
from tmirs_ros.model.pose import Pose, nees, pose_error

CAPTURE = FIXTURES / "capture.npz"


def rows_of(*words):
    lines = output("estimate", *words, "--format", "jsonl").splitlines()
    return [json.loads(line, parse_constant=pytest.fail) for line in lines]


def error_of(row, truth):
    return pose_error(Pose.from_quaternion(row["position"], row["orientation"]), truth)


def poses_in(path):
    return [Pose.from_quaternion(row[1:4], row[4:]) for row in np.loadtxt(path)]


@pytest.fixture
def spoilt(tmp_path):
    """NaN, zeros and noise, then a good frame."""
    arrays = capture_arrays()
    good = arrays["samples"][0]
    noise = np.random.default_rng(0).normal(size=(*good.shape, 2)) @ [1, 1j]
    samples = np.array([good * np.nan, good * 0, noise, good])
    np.savez(tmp_path / "a.npz", **{**arrays, "samples": samples, "stamps": [0, 0.1, 0.2, 0.3]})
    return tmp_path / "a.npz"


def test_the_three_formats_agree():
    rows = rows_of(CAPTURE)
    tum = np.loadtxt(output("estimate", CAPTURE, "--format", "tum").splitlines())
    header, *table = (line.split() for line in output("estimate", CAPTURE).splitlines())
    np.testing.assert_allclose(
        tum, [[r["stamp"], *r["position"], *r["orientation"]] for r in rows], atol=1e-6
    )
    for row, cells in zip(rows, table, strict=True):
        shown = dict(zip(header, cells, strict=False))
        variances = np.reshape(row["covariance"], (6, 6)).diagonal()
        assert [float(shown[f"{axis}_m"]) for axis in "xyz"] == pytest.approx(row["position"], abs=1e-3)
        assert float(shown["std_m"]) == pytest.approx(math.sqrt(variances[:3].sum()), abs=1e-3)
        assert shown["status"] == row["status"] == "ok" and list(row["links"]) == ["rx1", "rx2", "rx3"]


@pytest.mark.parametrize("options", [[], ["--track"], ["--method", "paper"]])
def test_bad_frames_get_a_status_and_the_next_good_one_a_pose(spoilt, options):
    *bad, good = rows_of(spoilt, *options)
    assert [row["status"] for row in bad] == ["bad_samples", "no_signal", "no_signal"]
    assert not any("position" in row or "covariance" in row for row in bad)
    assert np.linalg.norm(error_of(good, poses_in(FIXTURES / "capture.tum")[0])[:3]) < 0.1


@pytest.mark.parametrize("options", [[], ["--track"]])
def test_a_heard_link_gives_its_frequencies(spoilt, options):
    *_, noise, good = rows_of(spoilt, *options)
    assert all(set(link) == {"status", "snr_db"} for link in noise["links"].values())
    truth = poses_in(FIXTURES / "capture.tum")[0]
    expected = link_angles(open_source(CAPTURE).site, truth.position, truth.rotation)
    for link, angles in zip(good["links"].values(), expected, strict=True):
        found = [*link["tx_frequency"], *link["rx_frequency"], *link["irs_frequency"]]
        assert np.abs((found - angles + 0.5) % 1.0 - 0.5).max() < 0.01 and abs(link["doppler"]) < 800


def test_a_tum_file_leaves_out_bad_frames_and_says_so(spoilt):
    status, out, err = tmirs("estimate", spoilt, "--format", "tum")
    assert (status, len(out.splitlines())) == (0, 1) and "1 bad_samples, 2 no_signal" in err
    assert len(output("estimate", spoilt).splitlines()) == 5


@pytest.mark.parametrize("reports", [False, True])
def test_tracking_a_steered_bag_beats_its_single_fixes(tmp_path, reports):
    bag = write_records(tmp_path / "bag", recorded_flight(reports=reports, count=30))
    truths = closed_loop(30)[1]
    fixes, tracks = rows_of(bag), rows_of(bag, "--track")
    single, filtered = (np.array([*map(error_of, rows, truths)])[10:, :3] for rows in (fixes, tracks))
    assert np.linalg.norm(filtered) < np.linalg.norm(single)
    assert tracks[-1]["state"] == "track" and len(tracks[-1]["twist_covariance"]) == 36
    assert tracks[-1]["twist"][:3] == pytest.approx([2, 0, 0], abs=0.5)


def test_a_track_starts_over_where_time_runs_back(tmp_path):
    records = recorded_flight(count=30)
    looped = records + [replace(record, time_ns=record.time_ns + 10**9) for record in records]
    stamps = [row["stamp"] for row in rows_of(write_records(tmp_path / "bag", looped), "--track")]
    assert stamps.count(pytest.approx(EPOCH_NS / 1e9 + 0.58, abs=1e-6)) == 2
    np.savez(tmp_path / "a.npz", **{**capture_arrays(), "stamps": [5, 5]})
    status, out, err = tmirs("estimate", tmp_path / "a.npz", "--track")
    assert (status, out.count(" ok ")) == (0, 2) and "the track starts over" in err


def test_results_go_to_a_file_in_the_format_of_its_ending(spoilt, tmp_path):
    for ending, name in (("jsonl", "jsonl"), ("tum", "tum"), ("txt", "table"), ("CSV", "csv")):
        assert output("estimate", spoilt, "--out", tmp_path / f"new/a.{ending}") == ""
        assert (tmp_path / f"new/a.{ending}").read_text() == output("estimate", spoilt, "--format", name)
    table = list(csv.DictReader((tmp_path / "new/a.CSV").read_text().splitlines()))
    rows = rows_of(spoilt)
    assert [cells["status"] for cells in table] == [row["status"] for row in rows] and table[0]["x"] == ""
    pose = [float(table[-1][title]) for title in ("x", "y", "z", "qx", "qy", "qz", "qw", "links_used")]
    assert pose == pytest.approx([*rows[-1]["position"], *rows[-1]["orientation"], 3], abs=1e-6)
    output("estimate", CAPTURE, "--out", tmp_path / "path.csv")
    assert read_recording(tmp_path / "path.csv").positions[0] == pytest.approx(pose[:3], abs=1e-6)


def test_results_never_replace_a_recording_its_truth_or_on_failure_older_results(tmp_path):
    for name in ("capture.npz", "capture.tum", "sweeps.mcap"):
        shutil.copy(FIXTURES / name, tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for name, cause in (
        ("capture.npz", "is an input"),
        ("capture.tum", "true poses"),
        ("a.db3", "a recording"),
    ):
        assert cause in complaint("estimate", tmp_path / "capture.npz", "--out", tmp_path / name)
    complaint("estimate", tmp_path / "sweeps.mcap", "--method", "paper", "--out", tmp_path / "capture.tum")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_scene_replaces_the_recorded_site(tmp_path):
    row = rows_of(CAPTURE, "--scene", SMALL_SCENE_FILE)[0]
    found = Pose.from_quaternion(row["position"], row["orientation"]) @ SMALL_SCENE.site.mount
    assert np.linalg.norm(pose_error(found, poses_in(FIXTURES / "capture.tum")[0])[:3]) < 0.04
    assert list(row["links"]) == ["east", "north", "west"]
    (tmp_path / "a.yaml").write_text(SMALL_SCENE_FILE.read_text().replace("[0.3, 0, -0.4]", "[0.3, 0, -1.4]"))
    recorded, moved = (
        rows_of(FIXTURES / "sweeps.mcap", *more)[0] for more in ([], ["--scene", tmp_path / "a.yaml"])
    )
    assert moved["position"][2] - recorded["position"][2] == pytest.approx(1.0, abs=0.02)
    assert "a scene with 3 receivers" in complaint("estimate", CAPTURE, "--scene", "uav")
    assert "east, north, west, in this order" in complaint(
        "estimate", FIXTURES / "sweeps.mcap", "--scene", "uav"
    )


def test_a_run_without_any_pose_says_why(tmp_path):
    np.savez(tmp_path / "a.npz", **{**capture_arrays(), "region_min": [-1, -1, 30], "region_max": [1, 1, 40]})
    assert "no frame has a pose: the pose that fits lies outside" in tmirs("estimate", tmp_path / "a.npz").err


def test_what_cannot_be_done_is_one_line():
    assert "absent.npz: No such file" in complaint("estimate", "absent.npz")
    assert "scene.yaml: expected a .npz or .mat capture" in complaint("estimate", FIXTURES / "scene.yaml")
    assert "does not track" in complaint("estimate", CAPTURE, "--track", "--method", "paper")
    assert "got link reports" in complaint("estimate", FIXTURES / "reports.db3", "--method", "paper")
    status, _, err = tmirs("estimate", FIXTURES / "sweeps.mcap", "--method", "paper")
    assert status == 2 and "frame 2: --method paper: expected random sweeps" in err


@needs_shared
@pytest.mark.parametrize("name", ["still", "moving"])
def test_captures_of_an_independent_simulator(name):
    rows = rows_of(SHARED / f"captures/{name}.npz")
    for row, truth in zip(rows, poses_in(SHARED / f"captures/{name}.tum"), strict=True):
        error = error_of(row, truth)
        assert np.linalg.norm(error[:3]) < 0.15 and nees(error, np.reshape(row["covariance"], (6, 6))) < 25
