"""The filter, the learner and the test for faults, on blocks that know no radio."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from closed_loop import fly
from scenarios import with_channel
from tmirs_ros.estimation.tracking.blocks.block import Block
from tmirs_ros.estimation.tracking.blocks.body import ACCELERATION, TURN_RATE, motion_model
from tmirs_ros.estimation.tracking.ekf import Ekf
from tmirs_ros.estimation.tracking.faults import FaultTest
from tmirs_ros.estimation.tracking.noise import NoiseLearner
from tmirs_ros.estimation.tracking.sources import Part, Source, Sources
from tmirs_ros.files.scenes.scene import load_scene

STEP_S = 1 / 60


class Errors(Block):
    def __init__(self, size, correlation_s, sources=()):
        self.size, self.correlation_s, self.sources = size, np.full(size, correlation_s), sources


class Cart(Block):
    size = 2

    def predict(self, state, step_s, level):
        return np.array([[1.0, step_s], [0.0, 1.0]]), np.diag([0.0, step_s])


def test_the_filter_agrees_with_the_textbook_equations():
    rng, level = np.random.default_rng(0), np.array([1.0, 1.0, 4.0, 9.0])
    ekf, state, covariance = Ekf([Cart(), Errors(2, 0.1)], level), np.zeros(4), np.diag(level)
    kept = np.exp(-STEP_S / 0.1)
    transition = block_diag([[1.0, STEP_S], [0.0, 1.0]], kept, kept)
    for _ in range(20):
        jacobian, measured, noise = rng.standard_normal((3, 4)), rng.standard_normal(3), 0.1 * np.eye(3)
        ekf.predict(STEP_S, level)
        ekf.update(ekf.innovation(measured - jacobian @ ekf.state, jacobian, noise))
        state, covariance = transition @ state, transition @ covariance @ transition.T
        covariance += np.diag([0.0, STEP_S, *level[2:] * (1.0 - kept**2)])
        gain = covariance @ jacobian.T @ np.linalg.inv(jacobian @ covariance @ jacobian.T + noise)
        state, covariance = (
            state + gain @ (measured - jacobian @ state),
            covariance - gain @ jacobian @ covariance,
        )
    assert np.allclose(ekf.state, state) and np.allclose(ekf.covariance, covariance)


@pytest.mark.parametrize("new", [0.01, 50.0])
def test_a_changed_prior_gives_what_it_would_have_given_from_the_start(new):
    rng = np.random.default_rng(1)
    jacobian, measured = rng.standard_normal((3, 4)), rng.standard_normal(3)
    changed, fresh = (Ekf([Errors(4, 1.0)], np.array([1.0, 2.0, level, level])) for level in (3.0, new))
    for ekf in (changed, fresh):
        ekf.update(ekf.innovation(measured, jacobian, np.eye(3)))
    changed.change_prior(np.array([2, 3]), np.full(2, 3.0), np.full(2, new))
    assert np.allclose(changed.state, fresh.state) and np.allclose(changed.covariance, fresh.covariance)


def test_the_motion_model_is_van_loan_s():
    level, rates = np.zeros(15), np.kron(np.eye(5, k=2), np.eye(3))
    level[ACCELERATION], level[TURN_RATE] = 7.0, 3.0
    both = expm(0.3 * np.block([[-rates, np.diag(level)], [np.zeros((15, 15)), rates.T]]))
    transition, noise = motion_model(0.3, level)
    assert np.allclose(transition, both[15:, 15:].T) and np.allclose(noise, transition @ both[:15, 15:])


def learn(correlation_s, variances, seed=0):
    """The levels learnt of 40 errors with these true `variances`, one a step, which unit noise overlays."""
    rng, block = np.random.default_rng(seed), Errors(40, correlation_s)
    sources = Sources([(40, [Source(np.arange(40), None, 1.0, 0.1, np.inf)])])
    learner = NoiseLearner(sources, 1.0)
    ekf, errors, levels = Ekf([block], learner.level), rng.standard_normal(40), []
    kept = np.exp(-STEP_S / correlation_s) if correlation_s else 0.0
    for variance in variances:
        errors = kept * errors + np.sqrt(1.0 - kept**2) * rng.standard_normal(40)
        learner.predict(STEP_S, ekf.predict(STEP_S, learner.level))
        measured = np.sqrt(variance) * errors + rng.standard_normal(40)
        innovation = ekf.innovation(measured - ekf.state, np.eye(40), np.eye(40))
        ekf.update(innovation)
        if learner.observe(innovation, None):
            learner.revise(ekf, ekf.state, innovation, 1.0)
        levels.append(learner.level[0])
    return np.array(levels)


@pytest.mark.parametrize("correlation_s", [0.0, 0.2])
def test_the_learner_finds_a_level_and_forgets_it_within_a_second(correlation_s):
    levels = learn(correlation_s, [1e4] * 180 + [4.0] * 180)
    assert levels[60:180].mean() == pytest.approx(1e4, rel=0.3)
    assert levels[240:].mean() == pytest.approx(4.0, rel=0.3)


def faults_found(measured, jacobian):
    """The variance that is granted to each of three errors, which are zero unless their part fails."""
    sources = Sources([(3, [Source(np.array([at]), Part("aim", at)) for at in range(3)])])
    ekf, noise = Ekf([Errors(3, 1.0)], np.zeros(3)), np.eye(len(measured))
    return FaultTest(sources).allow_for_faults(ekf, ekf.innovation(measured, jacobian, noise), noise)[1]


def test_chance_is_no_fault():
    rng = np.random.default_rng(2)
    jacobian = rng.standard_normal((12, 3))
    assert sum(faults_found(rng.standard_normal(12), jacobian) is not None for _ in range(2000)) <= 1


def test_a_fault_is_laid_to_its_part_and_to_any_that_looks_the_same():
    rng = np.random.default_rng(3)
    jacobian, noise = rng.standard_normal((12, 3)), rng.standard_normal(12)
    assert faults_found(30.0 * jacobian[:, 1] + noise, jacobian) == pytest.approx([0.0, 900.0, 0.0], rel=0.3)
    jacobian[:, 2] = jacobian[:, 1]
    assert faults_found(30.0 * jacobian[:, 1] + noise, jacobian) == pytest.approx([0, 900.0, 900.0], rel=0.3)


def test_the_manual_s_block_flies(monkeypatch):
    page, names = (Path(__file__).resolve().parents[3] / "docs/tracking.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    monkeypatch.setattr("tmirs_ros.estimation.tracking.filter.Wander", names["Vibration"])
    fly(with_channel(load_scene("uav"), vibration_m=1e-4, vibration_hz=137.0), 1.5).assert_within(0.03, 0.3)
