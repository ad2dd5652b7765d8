"""Links among walls: further paths are sought where they are, and a steered link keeps its one fit."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from scenarios import clean_scene, random_motion
from tmirs_ros import api
from tmirs_ros.estimation.paths import detection
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.paths.search import multipath
from tmirs_ros.model.geometry import ANGLES, linearise_observables
from tmirs_ros.model.scene import Reflector


def truth_of(site, motion):
    surface = motion.pose @ site.mount
    return linearise_observables(site, surface.position, surface.rotation, motion.velocity)[0]


@pytest.mark.parametrize("snr_db", [35, 60])
def test_fading_starts_no_search_for_multipath(snr_db):
    scene, rng = clean_scene(sweep_snr_db=snr_db, rician_factor_db=10), np.random.default_rng(0)
    with patch.object(multipath, "from_factors", wraps=multipath.from_factors) as searches:
        for seed in range(5):
            sweep = api.Radio(scene, seed).measure(scene.search_plan, random_motion(rng, 3.0), 0.0)
            assert len(measure_links(scene.site, sweep).paths) == 4
    assert searches.call_count == 0


def test_a_wall_s_reflection_is_found_under_fading():
    wall = Reflector((16.0, 0.0, 0.0), (-1.0, 0.0, 0.0), 3.0)
    scene = clean_scene(sweep_snr_db=50, rician_factor_db=10, reflectors=(wall,))
    sweep = api.Radio(scene, 1).measure(scene.search_plan, random_motion(np.random.default_rng(1)), 0.0)
    shown, everywhere = (measure_links(scene.site, sweep, all_echoes=every).paths for every in (False, True))
    assert len(shown) > 4 and len(shown) >= len(everywhere) - 1


@pytest.mark.parametrize("snr_db", [50, 70])
def test_a_strong_steered_link_between_two_walls_is_fitted_once_and_keeps_its_residual(snr_db):
    plain = clean_scene(sweep_snr_db=snr_db - 15)  # steering gains the rest
    walls = tuple(Reflector((0.0, y, 0.0), (0.0, 1.0, 0.0), 3.0) for y in (-16.0, 16.0))
    motion = random_motion(np.random.default_rng(2), 2.0)
    motion = replace(motion, pose=replace(motion.pose, position=np.array([1.0, 13.0, 17.0])))
    tracker, truth = api.Tracker.for_scene(plain), truth_of(plain.site, motion)
    tracker.update(api.Radio(plain).measure(plain.search_plan, motion, 0.0))
    assert tracker.plan.is_steered
    reports = []
    for scene in (plain, replace(plain, channel=replace(plain.channel, reflectors=walls))):
        sweep = api.Radio(scene, 1).measure(tracker.plan, motion, 0.0)
        with patch.object(detection, "fit_links", wraps=detection.fit_links) as fits:
            reports.append(measure_links(scene.site, sweep, expected=truth))
        assert fits.call_count == 1 and len(reports[-1].paths) == 4 and reports[-1].lateness_s == 0.0
        assert np.abs(reports[-1].paths.parameters[:, ANGLES] - truth[:, ANGLES]).max() < 0.03
    assert reports[1].paths.misfit.sum() > 3.0 * reports[0].paths.misfit.sum()
