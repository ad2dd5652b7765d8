from dataclasses import replace

import numpy as np
import pytest

from exact_radio import NOISE_WATTS, energy, exact_samples, misfit, small_scene
from scenarios import clean_scene, random_motion, with_channel, with_site, with_survey
from tmirs_ros.model.pose import pose_error
from tmirs_ros.model.scene import Blockage, Reflector
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.snr import sweep_snr


@pytest.mark.parametrize("rates", [(0, 0, 0), (10, 20, 2)])
def test_samples_match_exact_path_lengths(rates):
    scene = small_scene(station_pattern_exponent=0.0, irs_pattern_exponent=0.0)
    trajectory = random_motion(np.random.default_rng(1), *rates)
    samples = Radio(scene).noiseless_samples(scene.search_plan, trajectory, 0.0)
    for receiver in range(2):
        assert misfit(samples[receiver], exact_samples(scene, trajectory, receiver)) < 0.02


@pytest.mark.parametrize("rician_factor_db", [None, 100.0])
def test_near_stations_see_a_curved_wavefront(rician_factor_db):
    scene = small_scene(
        station_pattern_exponent=0.0, irs_pattern_exponent=0.0, tx_exponent=0.0, rx_exponent=0.0
    )
    scene = with_channel(scene, rician_factor_db=rician_factor_db)
    near = [replace(s, pose=replace(s.pose, position=s.pose.position / 40.0)) for s in scene.site.stations]
    scene = replace(scene, site=scene.site.with_stations(near))
    trajectory = random_motion(np.random.default_rng(1), 0.3, 1.0, 0.5)
    trajectory = replace(trajectory, pose=replace(trajectory.pose, position=np.array([0.0, 0.0, 0.6])))
    samples = Radio(scene).noiseless_samples(scene.search_plan, trajectory, 0.0)
    for receiver in range(2):  # plane waves miss by 0.03 and more
        assert misfit(samples[receiver], exact_samples(scene, trajectory, receiver)) < 0.005


def test_an_echo_matches_the_exact_paths_from_the_mirror_image():
    wall = Reflector(point=(0.0, 22.0, 0.0), normal=(0.0, 3.0, 0.0))
    scene = small_scene(irs_pattern_exponent=0.0, reflectors=(wall,), blockages=(Blockage(-1, 1, ("rx1",)),))
    # Lowering the transmitter's aim hides the wall from it, which leaves one path to this receiver.
    away = replace(scene.site.transmitter, pose=scene.site.transmitter.pose.moved(np.r_[0, 0, 0, 0.7, 0, 0]))
    scene = with_site(scene, transmitter=away)
    trajectory = random_motion(np.random.default_rng(2), 5, 3, 1)
    samples = Radio(scene).noiseless_samples(scene.search_plan, trajectory, 0.0)
    exact = exact_samples(scene, trajectory, 0, lambda points: points * [1, -1, 1] + [0, 44, 0])
    assert misfit(samples[0], -exact) < 0.02


def test_the_link_budget_is_the_two_hop_friis_formula():
    scene = clean_scene(station_pattern_exponent=0.0, irs_pattern_exponent=0.0)
    surface = random_motion(np.random.default_rng(3)).pose @ scene.site.mount
    ranges = np.linalg.norm(scene.site.station_positions - surface.position, axis=1)
    loss_db = 2 * 61.39 + 20 * np.log10(ranges[0]) + 22 * np.log10(ranges[1:])
    expected_db = 30 + 110 + 2 * 5 - loss_db + 10 * np.log10(64 * 36**3)
    snr = sweep_snr(scene, scene.search_plan, surface.position, surface.rotation)
    assert 10 * np.log10(snr) == pytest.approx(expected_db, abs=2.5)  # random beams scatter about the mean


@pytest.mark.parametrize("forced_db", [None, 27.0])
def test_signal_and_noise_have_the_promised_power(forced_db):
    scene = clean_scene(sweep_snr_db=forced_db)
    plan, trajectory = scene.search_plan, random_motion(np.random.default_rng(4))
    surface = trajectory.pose @ scene.site.mount
    signal = Radio(scene).noiseless_samples(plan, trajectory, 0.0)
    noise = Radio(scene).measure(plan, trajectory, 0.0).samples - signal
    assert energy(noise) / 36**3 / NOISE_WATTS == pytest.approx(1, rel=0.02)
    snr = sweep_snr(scene, plan, surface.position, surface.rotation)
    assert energy(signal) / NOISE_WATTS == pytest.approx(snr, rel=1e-4)


def test_fading_has_the_rician_share_and_the_coherence_time():
    scene = small_scene(rician_factor_db=10.0, coherence_time_s=0.1)
    scene = replace(scene, sweep=replace(scene.sweep, symbol_period_s=0.0))
    plan, trajectory = scene.search_plan, random_motion(np.random.default_rng(5))
    radio = Radio(scene)
    sweeps = np.array([radio.noiseless_samples(plan, trajectory, 0.1 * n) for n in range(400)], complex)
    unfaded = Radio(replace(scene, channel=replace(scene.channel, rician_factor_db=None)))
    steady = unfaded.noiseless_samples(plan, trajectory, 0.0) * 10 / 11
    scatter = sweeps - steady
    assert np.linalg.norm(scatter.mean(0)) < 0.1 * np.linalg.norm(steady)
    assert np.mean(np.abs(scatter) ** 2) / np.mean(np.abs(steady) ** 2) == pytest.approx(0.21, rel=0.4)
    assert np.vdot(scatter[:-1], scatter[1:]).real / np.vdot(scatter, scatter).real == pytest.approx(
        np.exp(-1), abs=0.05
    )


def test_a_one_sided_surface_is_silent_from_behind():
    scene = small_scene()
    upright = random_motion(np.random.default_rng(6))
    inverted = replace(upright, pose=upright.pose.moved(np.r_[0, 0, 0, np.pi, 0, 0]))
    assert not Radio(scene).noiseless_samples(scene.search_plan, inverted, 0.0).any()
    assert Radio(with_site(scene, one_sided=False)).noiseless_samples(scene.search_plan, inverted, 0.0).all()


def test_a_blockage_weakens_the_named_link_while_it_lasts():
    scene = small_scene(blockages=(Blockage(1.0, 2.0, ("rx2",), loss_db=20.0),))
    trajectory = random_motion(np.random.default_rng(7))
    before, during, after = (
        energy(Radio(scene).noiseless_samples(scene.search_plan, trajectory, t)) for t in (0.5, 1.5, 2.5)
    )
    assert during / before == pytest.approx([1.0, 0.01], rel=1e-4)
    assert after / before == pytest.approx(1.0, rel=1e-4)


def test_a_frequency_offset_turns_every_symbol():
    trajectory, plan = random_motion(np.random.default_rng(8)), small_scene().search_plan
    plain = Radio(small_scene()).noiseless_samples(plan, trajectory, 0.0)
    offset = Radio(small_scene(frequency_offsets_hz=(0.0, 250.0))).noiseless_samples(plan, trajectory, 0.0)
    turns = (offset / plain).reshape(2, -1)
    steps = np.angle(turns[:, 1:] / turns[:, :-1]) / (2 * np.pi * plan.symbol_period_s)
    assert np.abs(steps - [[0.0], [250.0]]).max() < 0.1


def test_the_direct_path_leaves_the_error_of_its_measurement():
    scene = clean_scene(calibration_symbols=100, blockages=(Blockage(-1.0),))
    left = Radio(scene).noiseless_samples(scene.search_plan, random_motion(np.random.default_rng(9)), 0.0)
    assert np.array_equal(left[:, 0], left[:, -1])
    assert energy(left) / 36**3 / NOISE_WATTS == pytest.approx(0.01, rel=0.2)


def test_survey_errors_follow_the_stated_deviations():
    scene = with_survey(small_scene(apply_survey_errors=True), 0.05, 0.01)
    errors = [
        pose_error(built.pose, surveyed.pose)
        for seed in range(150)
        for built, surveyed in zip(Radio(scene, seed).true_site.stations, scene.site.stations, strict=True)
    ]
    assert np.std(errors, axis=0) == pytest.approx([0.05] * 3 + [0.01] * 3, rel=0.12)
