"""The `ml` method against its bound, by Monte Carlo."""

from dataclasses import replace

import numpy as np
import pytest

from fix_trials import run_trials
from scenarios import clean_scene, with_site, with_survey
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.scene import SweepSettings

FAST = (10.0, 3.0, 1.0)


@pytest.mark.parametrize(("snr_db", "frozen"), [(32, False), (38, True)])
def test_a_still_target_reaches_the_bound(snr_db, frozen):
    trials = run_trials(clean_scene(3, frozen, sweep_snr_db=snr_db), 250, seed=snr_db)
    assert trials.right == 1.0
    assert (trials.over_bound < 1.1).all()
    assert 4.5 < trials.nees.mean() < 7.5


def test_a_fast_target_stays_close_to_the_still_bound():
    trials = run_trials(clean_scene(3, sweep_snr_db=35), 80, seed=1, rates=FAST)
    assert trials.right == 1.0
    assert (trials.over_bound < 1.4).all()
    assert trials.nees.mean() < 8.0


def test_a_hard_manoeuvre_at_a_high_snr_widens_the_covariance():
    trials = run_trials(clean_scene(sweep_snr_db=55), 20, seed=2, rates=(10.0, 15.0, 3.0))
    assert trials.right == 1.0
    assert trials.nees.mean() < 12.0


@pytest.mark.long
def test_a_weak_still_target_is_found():
    trials = run_trials(clean_scene(3, sweep_snr_db=18), 100, seed=3)
    assert trials.right >= 0.9
    assert trials.wrong <= 0.01


@pytest.mark.long
def test_a_weak_fast_target_is_found():
    trials = run_trials(clean_scene(3, sweep_snr_db=20), 10, seed=4, rates=FAST)
    assert trials.right >= 0.9
    assert trials.wrong == 0.0


@pytest.mark.parametrize("coherence_time_s", [0.005, 0.05, 10.0])
def test_the_covariance_covers_fading(coherence_time_s):
    scene = clean_scene(sweep_snr_db=55, rician_factor_db=10, coherence_time_s=coherence_time_s)
    trials = run_trials(scene, 25, seed=5)
    assert trials.right == 1.0
    assert (trials.over_bound > 4.0).all(), "fading should dominate here"
    assert 3.0 < trials.nees.mean() < 10.0


def test_the_covariance_covers_survey_errors():
    scene = with_survey(clean_scene(sweep_snr_db=45, apply_survey_errors=True), 0.05, np.radians(0.5))
    trials = run_trials(scene, 60, seed=6)
    assert trials.right == 1.0
    assert (trials.over_bound > 3.0).all(), "the survey should dominate here"
    assert 4.5 < trials.nees.mean() < 7.5


def test_frequency_offsets_cost_nothing():
    scene = clean_scene(sweep_snr_db=35, frequency_offsets_hz=(5000.0, -9000.0, 300.0, 2500.0))
    trials = run_trials(scene, 25, seed=7, rates=FAST)
    assert trials.right == 1.0
    assert (trials.over_bound < 1.5).all()


def test_a_residue_of_the_direct_path_that_outshines_the_surface_is_no_obstacle():
    scene = load_scene("uav")
    trials = run_trials(replace(scene, channel=replace(scene.channel, direct_path_drift_db=-62.0)), 8, seed=8)
    assert trials.right == 1.0
    assert all(link.status == "used" for fix in trials.fixes for link in fix.links)


@pytest.mark.parametrize(
    "arrays",
    [
        {"irs_array": PlanarArray((8, 8), 0.5)},
        {"tx_array": PlanarArray((8, 8), 0.9), "rx_array": PlanarArray((6, 4), 0.8)},
        {"rx_array": PlanarArray((16, 1), 0.5)},
        {"irs_array": PlanarArray((32, 32), 0.25)},
        {"irs_array": PlanarArray((3, 2), 0.25), "tx_array": PlanarArray((2, 2), 0.5)},
    ],
    ids=["wrapped surface", "wrapped stations", "linear receivers", "large surface", "tiny"],
)
def test_arrays_of_other_shapes_and_spacings(arrays):
    trials = run_trials(with_site(clean_scene(sweep_snr_db=35), **arrays), 8, seed=9, rates=(3.0, 1.0, 0.3))
    assert trials.right == 1.0
    assert trials.nees.mean() < 10.0


@pytest.mark.parametrize(
    "sweep",
    [SweepSettings(station_phase_bits=1, irs_phase_bits=1), SweepSettings(12, 10, 11)],
    ids=["1 bit", "few"],
)
def test_other_codebooks(sweep):
    trials = run_trials(replace(clean_scene(sweep_snr_db=35), sweep=sweep), 15, seed=10)
    assert trials.right == 1.0
    assert trials.nees.mean() < 9.0
