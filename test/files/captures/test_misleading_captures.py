"""Captures that are well formed, and would give a wrong pose if taken at their word."""

from dataclasses import replace

import numpy as np
import pytest

from stored_files import FIXTURES, SMALL_SCENE, capture_arrays
from tmirs_ros.api import InputError, Pose, Radio, UniformMotion, estimate_pose, nees, open_source, pose_error
from tmirs_ros.files.captures.capture import write_capture

ARRAYS = capture_arrays()
UTM = np.array([458074.604, 5429380.17, 162.9])
PLACES = ("tx_position", "rx_position", "region_min", "region_max")
ROW = np.loadtxt(FIXTURES / "capture.tum")[0]


@pytest.fixture
def opened(tmp_path):
    def opened(**changes):
        np.savez(tmp_path / "a.npz", **{**ARRAYS, **changes})
        return open_source(tmp_path / "a.npz")

    return opened


def first_nees(source, shift=0.0):
    fix = estimate_pose(source.site, next(iter(source)))
    return nees(pose_error(fix.pose, Pose.from_quaternion(ROW[1:4] + shift, ROW[4:])), fix.covariance)


@pytest.mark.parametrize("stored_as", [np.float32, np.float64])
def test_utm_in_single_precision_stays_within_its_covariance(opened, caplog, stored_as):
    values = []
    for shift in UTM + np.random.default_rng(0).uniform(0, 50, (8, 3)):
        rounded = {key: (ARRAYS[key] + shift).astype(np.float32).astype(stored_as) for key in PLACES}
        values.append(first_nees(opened(**rounded), shift))
    assert max(values) < 25 and "single precision rounds these coordinates to 0.5 m" in caplog.text


def test_precision_that_suffices_changes_nothing(opened, caplog):
    singles = {key: value.astype(np.float32) for key, value in ARRAYS.items() if value.dtype == float}
    for changes in (singles, *({key: ARRAYS[key] + shift for key in PLACES} for shift in (UTM, UTM.round()))):
        assert not opened(**changes).site.survey_std.any() and not caplog.text


def test_half_precision_widens_the_covariance_or_is_refused(opened):
    halves = {key: ARRAYS[key].astype(np.float16) for key in ("rx_position", "rx_orientation")}
    assert opened(**halves).site.survey_std[6:].all() and first_nees(opened(**halves)) < 25
    with pytest.raises(InputError, match="rx_position: half precision rounds these coordinates to 4 m"):
        opened(rx_position=(ARRAYS["rx_position"] + 5000).astype(np.float16))


def test_stamps_that_were_rounded(opened, caplog):
    with pytest.raises(InputError, match="stamps: single precision rounds these times to 128 s"):
        opened(stamps=np.float32(1.7e9 + ARRAYS["stamps"]))
    opened(stamps=np.float32(1.7e9 + ARRAYS["stamps"]).astype(float))
    opened(stamps=np.float32(5000 + ARRAYS["stamps"]))
    assert "1 of 2 repeat another" in caplog.text and "to 0.000488 s" in caplog.text


@pytest.mark.parametrize(
    ("keys", "per_radian", "unit"),
    [
        (["irs_codebook"], 1.0, "radians"),
        (["tx_codebook"], -180 / np.pi, "degrees"),
        (["rx_codebook"], 0.5 / np.pi + 0j, "turns"),
        (["tx_codebook", "rx_codebook", "irs_codebook"], 32 / np.pi, "steps"),
    ],
)
def test_phases_in_place_of_weights_are_refused(opened, keys, per_radian, unit):
    with pytest.raises(InputError, match=f"{' and '.join(keys)}: .* looks like phases in {unit}"):
        opened(**{key: np.angle(ARRAYS[key]) % (2 * np.pi) * per_radian for key in keys})


@pytest.mark.parametrize("levels", [(-1, 1), (0, 1), (-3, -1, 0.5, 2, 3)])
def test_weights_that_really_are_real_are_read(tmp_path, caplog, levels):
    site, plan = SMALL_SCENE.site, SMALL_SCENE.search_plan
    plan = replace(plan, irs_codebook=np.random.default_rng(0).choice(levels, plan.irs_codebook.shape) + 0j)
    truth = Pose(np.array([1.0, 2.0, 12.0]))
    sweep = Radio(SMALL_SCENE).measure(plan, UniformMotion(truth), 0.0)
    write_capture(tmp_path / "a.npz", site, plan, [0.0], [sweep.samples])
    np.testing.assert_array_equal(open_source(tmp_path / "a.npz").plan.irs_codebook, plan.irs_codebook)
    assert not caplog.text
