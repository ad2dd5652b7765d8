"""The alarm for drifting references, on the corrections of a filter that is sound but for a lean."""

from types import SimpleNamespace

import numpy as np
import pytest

from tmirs_ros.estimation.tracking.references import Drift

STEP_S = 1 / 20


def sounds(drift, duration_s, random, receivers, lean=0.0):
    steps = random.standard_normal((round(duration_s / STEP_S), receivers + 1))
    steps[:, 0] += lean
    return any(drift.learn(SimpleNamespace(offset_steps=step), STEP_S) for step in steps)


@pytest.mark.parametrize("receivers", [4, 16])
def test_chance_seldom_sounds_it_however_many_receivers_are_watched(receivers):
    """A fixed limit of 4.5 deviations sounds in a third of these flights, and in three of four with 16."""
    random = np.random.default_rng(receivers)
    assert sum(sounds(Drift(receivers), 600.0, random, receivers) for _ in range(10)) <= 1


def test_a_lean_sounds_it_within_half_a_second_even_after_an_hour_of_calm():
    random, drift = np.random.default_rng(0), Drift(4)
    assert not sounds(drift, 3600.0, random, 4)
    assert sounds(drift, 0.5, random, 4, lean=3.0) and drift.level > 0.0
