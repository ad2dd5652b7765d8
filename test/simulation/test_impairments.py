from dataclasses import replace

import numpy as np
import pytest

from exact_radio import NOISE_WATTS, small_scene
from scenarios import SHARED, clean_scene, needs_shared, random_motion, with_channel
from tmirs_ros.api import InputError, Radio, load_scene, open_source, sweep_snr
from tmirs_ros.files.scenes.scene import scene_from_text, text_from_scene
from tmirs_ros.model.scene import Blockage
from tmirs_ros.simulation.propagation.fading import quick_normal
from tmirs_ros.simulation.propagation.link_budget import thermal_snr

STILL = random_motion(np.random.default_rng(1))


def decibels(power):
    return 10 * np.log10(power)


def turns(times, **channel):
    """What those keys multiply the samples (time, K, sample) by."""
    scene = small_scene()
    plain, radio = (
        Radio(scene).noiseless_samples(scene.search_plan, STILL, 0.0),
        Radio(with_channel(scene, **channel)),
    )
    return np.array(
        [(radio.noiseless_samples(scene.search_plan, STILL, t) / plain).reshape(2, -1) for t in times]
    )


def test_references_wander_within_and_between_sweeps_and_the_links_share_the_transmitters():
    factors = turns(np.arange(400) * 0.1, reference_wander_deg=10.0)
    between = np.degrees(np.angle(factors[1:, :, 0] / factors[:-1, :, 0]))
    within = np.degrees(np.angle(factors[:, :, 250] / factors[:, :, 0]))  # 25 ms apart
    assert np.cov(between.T) == pytest.approx(200 * np.array([[2, 1], [1, 2]]), rel=0.25)
    assert within.var() == pytest.approx(100.0, rel=0.15)


def test_a_drifting_reference_changes_its_frequency_at_the_stated_rate():
    factors = turns(np.arange(50) * 0.2, reference_drift_hz_s=100.0)
    frequencies = np.angle((factors[..., 1:] / factors[..., :-1]).mean(-1)) / (2 * np.pi * 1e-4)
    rates = np.abs(np.diff(frequencies, axis=0)).max(0) / 0.2
    assert 50.0 < rates.max() < 200.0  # two stations' swings, at random phases
    assert np.abs(frequencies.mean(0)).max() < 1.0


def test_rotors_have_their_cross_section_and_their_tips_doppler_shift():
    scene = clean_scene(rotor_rcs_dbsm=-30.0, irs_gain_dbi=-50.0)
    first = scene.search_plan
    plan = replace(first, tx_codebook=first.tx_codebook[[0] * 36], rx_codebook=first.rx_codebook[:, [0] * 36])
    echo = Radio(scene).noiseless_samples(plan, STILL, 0.0).reshape(4, -1)
    at_rest = with_channel(scene, rotor_rcs_dbsm=None, airframe_rcs_dbsm=-30.0, airframe_size_m=1e-9)
    point = Radio(at_rest).noiseless_samples(plan, STILL, 0.0)[:, 0, 0, 0] / np.sqrt(6)
    assert decibels(np.mean(np.abs(echo) ** 2, 1) / np.abs(point) ** 2) == pytest.approx(0.0, abs=1.5)
    sights = STILL.pose.position - scene.site.station_positions
    sights = sights / np.linalg.norm(sights, axis=1, keepdims=True) @ STILL.pose.rotation
    tips_hz = 75 / scene.site.wavelength * np.linalg.norm((sights[0] + sights[1:])[:, :2], axis=1)
    spectrum, offsets = np.abs(np.fft.fft(echo)) ** 2, np.abs(np.fft.fftfreq(echo.shape[1], 1e-6))
    for power, tip_hz in zip(spectrum, tips_hz, strict=True):
        assert (
            power[offsets > 1.15 * tip_hz].sum() < 0.02 * power.sum() < power[offsets > 0.85 * tip_hz].sum()
        )


def test_the_quick_normal_numbers_are_gaussian_circular_and_independent():
    values = quick_normal(np.random.default_rng(2), (3, 100_001)).astype(complex).ravel()
    moments = [values, values**2, values[1:] * values[:-1].conj(), abs(values) ** 2, abs(values) ** 4]
    assert np.abs([moment.mean() for moment in moments]) == pytest.approx([0, 0, 0, 1, 2], abs=0.02)


@pytest.mark.parametrize("subcarrier_hz", [1e6, None])
def test_the_planned_snr_is_that_of_the_simulated_samples(subcarrier_hz):
    """Noise is measured for each pair of beams, on what is left when their mean is taken out."""
    scene = with_channel(load_scene("field"), rician_factor_db=None, reference_wander_deg=0.0)
    scene = replace(scene, sweep=replace(scene.sweep, subcarrier_hz=subcarrier_hz, station_nulls=False))
    scene = (
        with_channel(scene, airframe_rcs_dbsm=None, rotor_rcs_dbsm=None) if subcarrier_hz is None else scene
    )
    plan, surface = scene.search_plan, STILL.pose @ scene.site.mount
    signal = Radio(replace(scene, channel=clean_scene().channel)).noiseless_samples(plan, STILL, 0.0)
    radio = Radio(with_channel(scene, codeword_lateness_s=0.0))
    noise = np.concatenate([radio.measure(plan, STILL, 0.0).samples - signal for _ in range(3)], 1)
    measured = ((np.abs(signal) ** 2).sum(1) / noise.astype(complex).var(1)).sum((1, 2))
    planned = sweep_snr(scene, plan, surface.position, surface.rotation)
    assert decibels(planned) == pytest.approx(decibels(measured), abs=0.3)
    assert (planned < 0.7 * thermal_snr(scene, plan, surface.position, surface.rotation)).all()


def test_a_blockage_hides_the_airframe_too():
    scene = small_scene(airframe_rcs_dbsm=0.0, rotor_rcs_dbsm=0.0, blockages=(Blockage(-1.0, 1.0, ("rx1",)),))
    samples = Radio(scene).noiseless_samples(scene.search_plan, STILL, 0.0)
    assert not samples[0].any() and samples[1].all()


def test_a_subcarrier_that_does_not_fit_the_symbol_is_refused():
    text = text_from_scene(load_scene("field")).replace("subcarrier_hz: 1000000.0", "subcarrier_hz: 1.5e6")
    with pytest.raises(InputError, match=r"whole number of the subcarrier's periods, got 1\.5"):
        scene_from_text(text)


@needs_shared
def test_field_has_the_noise_of_an_independent_radio():
    recorded, scene = next(iter(open_source(SHARED / "captures/subcarrier.npz"))), load_scene("field")
    simulated = Radio(scene).measure(recorded.plan, STILL, 0.0)
    ours, theirs = (np.mean(np.abs(s.samples) ** 2, (1, 2, 3)) / NOISE_WATTS for s in (simulated, recorded))
    assert decibels(ours) == pytest.approx(decibels(theirs), abs=1.0)
