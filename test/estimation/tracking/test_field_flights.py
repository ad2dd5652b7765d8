"""The closed loop among echoes, and with real clocks."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from closed_loop import RECORDED, fly
from fix_trials import WRONG_NEES
from scenarios import SHARED, clean_scene, needs_shared, with_channel
from tmirs_ros.estimation.paths import detection
from tmirs_ros.files.scenes.scene import load_scene

FIELD, UAV = load_scene("field"), load_scene("uav")


@pytest.mark.parametrize(
    "path",
    [
        "figure_eight",
        *(pytest.param(SHARED / "trajectories" / name, marks=needs_shared) for name in RECORDED),
    ],
    ids=["figure_eight", *RECORDED],
)
def test_field_is_flown_from_the_first_sweep_on(path):
    flight = fly(FIELD, 2.0, path, start=5.0, seed=11)
    flight.assert_within(0.02, 0.25)
    assert len(flight.tracks) > 58 * 2.0 and not flight.hints()
    assert flight.tracks[-1].lateness_s == pytest.approx(FIELD.channel.codeword_lateness_s, rel=0.1)


@pytest.mark.parametrize("path", ["figure_eight", "hover"])
def test_echoes_that_ignore_the_codewords_need_no_subcarrier(path):
    echoes = ("objects", "direct_path_subtracted", "station_back_lobe_db", "unmodulated_reflection_db")
    scene = clean_scene(**{name: getattr(FIELD.channel, name) for name in echoes})
    fly(scene, 1.5, path, start=3.0).assert_within(0.01, 0.15)


@pytest.mark.parametrize(
    "fault",
    [{"reference_drift_hz_s": 100.0}, {"reference_drift_hz_s": 1000.0}, {"reference_wander_deg": 100.0}],
)
def test_unsteady_references_are_followed(fault):
    flight = fly(with_channel(UAV, **fault), 2.0, seed=2)
    flight.assert_within(0.03, 0.4)
    assert flight.nees().max() < WRONG_NEES


@pytest.mark.long
def test_the_covariance_shrinks_again_once_a_drift_is_over():
    def drift_briefly(sweep):
        offset_hz = 100.0 * np.clip(sweep.stamp - 1.0, 0.0, 0.5)
        times = sweep.plan.sample_period_s * np.arange(sweep.samples[0].size).reshape(sweep.plan.shape)
        sweep.samples[:] *= np.exp(2j * np.pi * offset_hz * times)

    def variance(flight, start):
        return np.mean([np.trace(track.covariance[:3, :3]) for track in flight.posed(start, start + 0.5)])

    flight, calm = fly(UAV, 12.0, "hover", spoil=drift_briefly), fly(UAV, 12.0, "hover")
    assert variance(flight, 11.0) < 0.6 * variance(flight, 1.5)
    assert variance(flight, 11.0) < 1.1 * variance(calm, 11.0)
    assert flight.nees()[-300:].mean() < 9.0


def test_a_steered_surface_s_fading_is_not_fitted_out_as_an_echo():
    with patch.object(detection, "fit_links", wraps=detection.fit_links) as fits:
        flight = fly(replace(UAV, tracking=replace(UAV.tracking, mode="full")), 1.5)
    flight.assert_within(0.02, 0.15)
    assert fits.call_count < 1.3 * len(flight.tracks)


def test_a_scrambled_surface_is_not_taken_for_a_direction():
    """Such rotors leave only chance likenesses in some sweeps, which would turn the track upside down."""
    flight = fly(with_channel(FIELD, rotor_rcs_dbsm=20.0), 0.7, start=3.3, seed=1)
    assert flight.posed() and flight.nees().max() < WRONG_NEES
    assert np.degrees(np.linalg.norm(flight.errors()[:, 3:], axis=1)).max() < 30.0
