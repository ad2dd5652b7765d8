"""Single sweeps from a site that is not as described, or too near for plane waves."""

from dataclasses import replace

import numpy as np
import pytest

from element_faults import RadioWithGains
from exact_radio import exact_samples
from fix_trials import WRONG_NEES
from scenarios import clean_scene, random_motion, with_site
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.site import Box
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.radio import Radio

MOTION = random_motion(np.random.default_rng(1))


def measured(scene):
    return Radio(scene, 1).measure(scene.search_plan, MOTION, 0.0)


def is_right(fix):
    return fix.status == "ok" and nees(pose_error(fix.pose, MOTION.pose), fix.covariance) < 25.0


def moved(scene, steps):
    """`steps` (K + 1, 6) are in metres and radians."""
    stations = [
        replace(s, pose=s.pose.moved(step)) for s, step in zip(scene.site.stations, steps, strict=True)
    ]
    return replace(scene, site=scene.site.with_stations(stations))


@pytest.mark.parametrize("receivers", [3, 4])
@pytest.mark.parametrize("swapped", ["cables", "places"])
def test_swapped_receivers_are_named_and_spoil_no_pose(receivers, swapped):
    scene = clean_scene(receivers, sweep_snr_db=40.0)
    order = [1, 0, *range(2, receivers)]
    if swapped == "cables":
        sweep = measured(scene)
        sweep = replace(sweep, samples=sweep.samples[order])
    else:
        sweep = measured(with_site(scene, receivers=tuple(scene.site.receivers[k] for k in order)))
    fix = estimate_pose(scene.site, sweep)
    assert any(hint.startswith("rx1 and rx2 seem to be swapped") for hint in fix.hints)
    assert is_right(fix) if receivers == 4 else fix.pose is None


@pytest.mark.parametrize("step", [[0.0, 0.0, 0.0, 0.2, 0.2, 0.2], [1.0, 4.0, 0.0, 0.0, 0.0, 0.0]])
def test_a_turned_or_moved_station_is_named_and_does_not_hold_up_two_others(step):
    scene = clean_scene(3, sweep_snr_db=40.0)
    fix = estimate_pose(scene.site, measured(moved(scene, np.outer([0, 0, 0, 1], step))))
    assert is_right(fix) and [link.status for link in fix.links] == ["used", "used", "rejected"]
    assert fix.hints == ("rx3 disagrees with the other stations: check its position and aim",)


@pytest.mark.parametrize("degrees", [0.3, 1.0])
def test_a_survey_that_is_off_everywhere_gives_a_wide_and_true_covariance(degrees):
    scene, rng, scores, hints = clean_scene(sweep_snr_db=45.0), np.random.default_rng(2), [], []
    for _ in range(40):
        steps = degrees * rng.standard_normal((5, 6)) * np.repeat([0.05, np.radians(1.0)], 3)
        fix = estimate_pose(scene.site, measured(moved(scene, steps)))
        assert fix.status == "ok"
        scores.append(nees(pose_error(fix.pose, MOTION.pose), fix.covariance))
        hints += fix.hints
    assert max(scores) < WRONG_NEES and 3.0 < np.mean(scores) < 10.0
    blamed = sum("check the survey" in hint or "position and aim" in hint for hint in hints)
    assert blamed >= 8 and blamed + sum("cause is unknown" in hint for hint in hints) == len(hints) == 40


@pytest.mark.parametrize("devices", np.eye(3).tolist(), ids=["transmitter", "receivers", "surface"])
def test_element_errors_of_one_kind_of_device_stay_in_the_covariance(devices):
    scene, scores = clean_scene(sweep_snr_db=45.0), []
    for seed in range(12):
        sweep = RadioWithGains(scene, seed, 15.0, 1.0, devices).measure(scene.search_plan, MOTION, 0.0)
        fix = estimate_pose(scene.site, sweep)
        assert fix.status == "ok" and not any("survey" in hint or "multipath" in hint for hint in fix.hints)
        scores.append(nees(pose_error(fix.pose, MOTION.pose), fix.covariance))
    assert 2.0 < np.mean(scores) < 12.0


@pytest.mark.parametrize("scale", [0.04, 0.15])
def test_the_covariance_covers_curved_wavefronts(scale):
    """The site of `uav`, shrunk to ranges of 0.7 m and of 3 m, with every element's exact path length."""
    scene = clean_scene(3, frozen=True)
    stations = [replace(s, pose=Pose(scale * s.pose.position, s.pose.rotation)) for s in scene.site.stations]
    scene = replace(scene, site=scene.site.with_stations(stations))
    mount, region = Pose(rotation=scene.site.mount.rotation), Box(np.array([-5, -5, 0.3]), np.full(3, 5.0))
    scene = with_site(scene, mount=mount, region=region)
    scene = replace(scene, sweep=replace(scene.sweep, irs_beams=16, tx_beams=12, rx_beams=12))
    rng, scores = np.random.default_rng(0), []
    for _ in range(4):
        angles = rng.uniform([-0.2, -0.2, -3.0], [0.2, 0.2, 3.0])
        truth = Pose(scale * rng.uniform([-4, -4, 15], [4, 4, 20]), rotation_from_rpy(*angles))
        samples = np.array([exact_samples(scene, UniformMotion(truth), k) for k in range(3)])
        samples *= 1e4 / np.sqrt((np.abs(samples) ** 2).sum((1, 2, 3), keepdims=True))  # 80 dB
        samples += rng.standard_normal((*samples.shape, 2)) @ [1, 1j] / np.sqrt(2.0)
        fix = estimate_pose(scene.site, Sweep(0.0, scene.search_plan, samples))
        assert fix.status == "ok" and not fix.hints
        scores.append(nees(pose_error(fix.pose, truth), fix.covariance))
    assert 2.0 < np.mean(scores) < 12.0
