"""Single sweeps from a site that is not as described, or too near for plane waves."""

from dataclasses import replace

import numpy as np
import pytest

from exact_radio import exact_samples
from scenarios import clean_scene, random_motion, with_site
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.site import Box
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.radio import Radio


def measured(scene):
    return Radio(scene, 1).measure(scene.search_plan, random_motion(np.random.default_rng(1)), 0.0)


@pytest.mark.parametrize("receivers", [3, 4])
@pytest.mark.parametrize("swapped", ["cables", "places"])
def test_swapped_receivers_give_no_pose_and_are_named(receivers, swapped):
    scene = clean_scene(receivers, sweep_snr_db=40.0)
    order = [1, 0, *range(2, receivers)]
    if swapped == "cables":
        sweep = measured(scene)
        sweep = replace(sweep, samples=sweep.samples[order])
    else:
        sweep = measured(with_site(scene, receivers=tuple(scene.site.receivers[k] for k in order)))
    fix = estimate_pose(scene.site, sweep)
    assert any(hint.startswith("rx1 and rx2 seem to be swapped") for hint in fix.hints)
    # Crossed cables leave both links silent, so two sound ones may remain.
    assert fix.pose is None or (swapped, receivers) == ("cables", 4)


def test_two_links_against_a_third_give_no_pose():
    scene = clean_scene(3, sweep_snr_db=40.0)
    *sound, third = scene.site.receivers
    turned = replace(third, pose=third.pose.moved(np.radians([0.0, 0.0, 0.0, 5.0, 5.0, 5.0])))
    fix = estimate_pose(scene.site, measured(with_site(scene, receivers=(*sound, turned))))
    assert (fix.status, fix.pose) == ("inconsistent", None) and "rx3" in fix.hints[0]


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
