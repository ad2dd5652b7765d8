from dataclasses import replace

import numpy as np
import pytest

from autopilot_stand_in import banked_state
from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.gate import Gate


def passed(gate, stamps_s, **changes):
    states = (replace(banked_state(round(stamp * 1e9)), **changes) for stamp in stamps_s)
    return [
        gate.checked(state) for state in states if gate.is_due(state.stamp_ns, state.stamp_ns + 5_000_000)
    ]


@pytest.mark.parametrize(("source_hz", "expected_hz"), [(60, 15), (59, 15), (21, 15), (15, 15), (10, 10)])
def test_the_rate_is_the_limit_or_the_sources(source_hz, expected_hz):
    stamps = 1.0 + np.arange(20 * source_hz) / source_hz
    stamps += np.random.default_rng(0).normal(0.0, 0.002, len(stamps))
    assert len(passed(Gate(15.0, 0.1), stamps)) / 20.0 == pytest.approx(expected_hz, rel=0.02)


def test_a_pause_earns_no_burst():
    states = passed(Gate(15.0, 0.1), [1.0, *np.arange(5.0, 6.0, 0.001)])
    assert np.diff([state.stamp_ns for state in states]).min() >= 0.25e9 / 15.0


def test_each_new_start_waits_for_its_velocity():
    states = passed(Gate(100.0, 0.1), [1.0, 1.2, 1.4, 1.6, 3.0, 3.2, 3.4])
    assert [bool(np.isfinite(state.twist).all()) for state in states] == [0, 0, 1, 1, 0, 0, 1]
    assert np.isnan(states[0].twist_covariance).all() and np.isfinite(states[0].covariance).all()


@pytest.mark.parametrize("variance", [0.2**2, 0.0, np.nan])
def test_an_uncertain_velocity_is_left_out(variance):
    covariance = np.diag([1e-4, variance, 1e-4, 1.0, 1.0, 1.0])
    assert np.isnan(passed(Gate(100.0, 0.1), [1.0, 1.2, 1.4], twist_covariance=covariance)[-1].twist).all()


@pytest.mark.parametrize("variance", [0.0, -1.0, np.nan, 1e60])
def test_a_pose_without_a_sound_covariance_is_refused(variance):
    with pytest.raises(InputError, match="covariance"):
        passed(Gate(15.0, 0.1), [1.0], covariance=np.eye(6) * variance)


def test_stamps_must_be_fresh_and_rise_unless_the_clock_itself_runs_back():
    gate = Gate(15.0, 0.1)
    for stamp_ns, words in ((9 * 10**9, "1.00 s old"), (12 * 10**9, "2.00 s ahead")):
        with pytest.raises(InputError, match=words):
            gate.is_due(stamp_ns, 10**10)
    with pytest.raises(InputError, match="rising"):
        passed(gate, [10.0, 9.9])
    assert len(passed(gate, [2.0, 2.1, 2.2])) >= 2
