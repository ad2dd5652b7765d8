from dataclasses import replace

import numpy as np
import pytest

from exact_radio import exact_samples, misfit, small_scene
from scenarios import clean_scene, random_motion, with_channel
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.site import Survey
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.radio import Radio


def all_gains(site):
    gains = site.calibration
    return np.concatenate([gains.tx_gains, gains.rx_gains.ravel(), gains.irs_gains])


def test_element_errors_have_their_stated_size():
    scene = clean_scene(element_phase_error_deg=10.0, element_gain_error_db=1.0)
    gains = np.concatenate([all_gains(Radio(scene, seed).true_site) for seed in range(5)])
    assert np.degrees(np.angle(gains)).std() == pytest.approx(10.0, rel=0.05)
    assert (20 * np.log10(np.abs(gains))).std() == pytest.approx(1.0, rel=0.05)


def test_each_element_applies_its_weight_times_its_true_gain():
    scene = small_scene(element_phase_error_deg=30.0, element_gain_error_db=2.0)
    radio, plan, trajectory = Radio(scene), scene.search_plan, random_motion(np.random.default_rng(1))
    gains = radio.true_site.calibration
    applied = replace(
        plan,
        tx_codebook=plan.tx_codebook * gains.tx_gains,
        rx_codebook=plan.rx_codebook * gains.rx_gains[:, None],
        irs_codebook=plan.irs_codebook * gains.irs_gains,
    )
    samples = radio.noiseless_samples(plan, trajectory, 0.0)
    assert misfit(samples[1], exact_samples(scene, trajectory, 1, plan=applied)) < 0.02


def test_pattern_errors_have_their_size_and_change_smoothly_with_direction():
    site, rng = clean_scene().site, np.random.default_rng(2)
    here = rng.uniform(-0.3, 0.3, (4, 200, 2))
    elements = Elements(site, 0.2, rng)
    errors = [
        elements.at_receivers(frequencies) / site.rx_array.steering(frequencies) - 1.0
        for frequencies in (here + np.array([apart * 0.5, 0.0]) for apart in (0.0, 0.15, 0.6))
    ]
    correlations = [np.mean(errors[0] * error.conj()).real / 0.2**2 for error in errors]
    assert correlations == pytest.approx([1.0, np.exp(-0.5), 0.0], abs=0.1)


def test_the_site_as_built_is_the_same_in_every_run_and_after_a_calibration():
    scene = with_channel(load_scene("field_as_built"), element_pattern_error=0.1)
    site, built = scene.site, Radio(scene, 1).true_site
    calibrated = replace(built, surveyed=Survey(site.stations, site.mount, site.element_errors))
    for again in (Radio(scene, 2).true_site, Radio(replace(scene, site=calibrated), 3).true_site):
        assert np.array_equal(again.station_positions, built.station_positions)
        assert np.array_equal(all_gains(again), all_gains(built))
    assert (built.station_positions - site.station_positions).std() == pytest.approx(0.05, rel=0.4)
    other = Radio(with_channel(scene, as_built_seed=None), 1).true_site
    assert not np.allclose(all_gains(other), all_gains(built))
