from dataclasses import replace

import numpy as np
import pytest

from exact_radio import small_scene
from tmirs_ros.api import InputError, sweep_from_iq

PLAN = replace(small_scene().search_plan, symbol_period_s=1e-6, dwell=3)
SAMPLES = np.random.default_rng(0).standard_normal((2, *PLAN.shape, 2)) @ [1.0, 1.0j]


def recording(subcarrier_hz=1e6, carrier=1000.0 + 300.0j):
    """At 8 MHz: the samples on a sideband, beside a carrier that is 60 dB stronger."""
    held = SAMPLES.reshape(2, -1).repeat(24, 1)
    return held * np.exp(2j * np.pi * subcarrier_hz / 8e6 * np.arange(held.shape[1])) + carrier


@pytest.mark.parametrize("subcarrier_hz", [1e6, -2e6])
def test_the_sideband_is_kept_and_the_carrier_is_not(subcarrier_hz):
    sweep = sweep_from_iq(recording(subcarrier_hz).astype(np.complex64), 8e6, PLAN, 5.0, subcarrier_hz)
    assert sweep.stamp == 5.0 and sweep.samples == pytest.approx(SAMPLES, abs=1e-3)


def test_without_a_subcarrier_each_sample_is_a_mean():
    assert sweep_from_iq(recording(0.0, 0.0), 8e6, PLAN, 0.0).samples == pytest.approx(SAMPLES)


def test_one_receivers_integer_pairs_without_what_the_switching_spoiled():
    iq = 20.0 * recording()[1]
    iq.reshape(-1, 24)[:, :5] = 0.0
    pairs = np.rint(np.stack([iq.real, iq.imag], -1)).astype(np.int16)
    sweep = sweep_from_iq(pairs, 8e6, PLAN, 0.0, 1e6, settling_s=1e-6, receivers=[1])
    assert sweep.receiver_indices == (1,)
    assert sweep.samples[0] == pytest.approx(20.0 * SAMPLES[1], abs=0.7)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sample_rate_hz": 7.68e6}, "whole number of I/Q samples for each combination of beams, got 23.04"),
        ({"sample_rate_hz": float("nan")}, "whole number of I/Q samples"),
        ({"subcarrier_hz": 1.5e6}, "subcarrier's periods for each combination of beams, got 4.5"),
        ({"subcarrier_hz": 4e6}, "above twice the subcarrier"),
        ({"settling_s": 0.5e-6}, "subcarrier's periods in settling_s"),
        ({"settling_s": 3e-6}, "less than 3e-06 s"),
        ({"iq": recording()[:, 1:]}, r"of shape \(2, 11520\)"),
        ({"iq": recording().real}, "pairs I, Q"),
        ({"receivers": [0, 2]}, "receivers from 0 to 1"),
    ],
)
def test_what_would_spoil_the_sweep_is_refused(changes, cause):
    arguments = {"iq": recording(), "sample_rate_hz": 8e6, "plan": PLAN, "stamp": 0.0, "subcarrier_hz": 1e6}
    with pytest.raises(InputError, match=cause):
        sweep_from_iq(**{**arguments, **changes})
