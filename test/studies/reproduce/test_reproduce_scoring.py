"""How trials become numbers and verdicts."""

import csv
import math
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from tmirs_ros.estimation.results import Fix
from tmirs_ros.studies.reproduce import experiments
from tmirs_ros.studies.reproduce.bounds import ANGLE_NAMES, expectation
from tmirs_ros.studies.reproduce.claims import judge_claims
from tmirs_ros.studies.reproduce.drawing import figure_csv
from tmirs_ros.studies.reproduce.experiments import EXPERIMENTS, Experiment, set_up
from tmirs_ros.studies.reproduce.figures import build_figures
from tmirs_ros.studies.reproduce.intervals import mean_estimate, share_estimate
from tmirs_ros.studies.reproduce.trials import (
    CASE_2,
    CASE_3,
    CHECKED,
    CLOSED_FORM,
    ML,
    OUTCOMES,
    PAPER,
    run_trials,
    score_fix,
)


def test_the_interval_of_a_mean_covers_the_truth_95_times_in_100():
    draws = np.random.default_rng(0).chisquare(3, (1000, 100))
    assert 0.93 < np.mean([each.low < 3.0 < each.high for each in map(mean_estimate, draws)]) < 0.97


def test_the_interval_of_a_ratio_does_too():
    draws = np.random.default_rng(0).chisquare(3, (1000, 2, 100))
    ratios = [mean_estimate(2.0 * above) / mean_estimate(below) for above, below in draws]
    assert 0.93 < np.mean([each.low < 2.0 < each.high for each in ratios]) < 0.97


def test_a_mean_of_one_trial_or_none_claims_nothing():
    one, none = mean_estimate(np.array([2.0, np.nan])), mean_estimate(np.array([np.nan]))
    assert (one.value, one.low, one.high, one.count) == (2.0, 0.0, math.inf, 1)
    assert math.isnan(none.value) and none.count == 0


@pytest.mark.parametrize("hits", [0, 7, 40])
def test_the_interval_of_a_share_is_the_exact_binomial_one(hits):
    ours = share_estimate((np.arange(40) < hits).astype(float))
    assert (ours.low, ours.high) == pytest.approx(tuple(stats.binomtest(hits, 40).proportion_ci()), abs=1e-8)


def test_a_fix_is_scored_as_right_wrong_refused_or_ambiguous():
    experiment = Experiment()
    truth = set_up(experiment)[1]
    near, far, turned = (truth.moved(step) for step in np.eye(6)[[0, 1, 5]] * [[0.1], [3.0], [0.2]])

    def outcomes(fix):
        return [name for name in OUTCOMES if score_fix(experiment, fix)[name]]

    assert outcomes(Fix(0.0, "ok", near)) == []
    assert outcomes(Fix(0.0, "ok", far)) == outcomes(Fix(0.0, "ok", turned)) == ["wrong"]
    assert outcomes(Fix(0.0, "no_signal")) == ["refused"]
    twins = Fix(0.0, "ambiguous", candidates=(turned, near))
    assert outcomes(twins) == outcomes(Fix(0.0, "ambiguous", candidates=(near,))) == ["ambiguous"]
    assert score_fix(experiment, twins)["position"] == pytest.approx(0.01)
    assert score_fix(experiment, Fix(0.0, "ok", turned))["orientation"] == pytest.approx(2 * 0.2**2, rel=0.01)


def test_without_fading_both_methods_come_near_the_bound_in_the_papers_units():
    experiment = Experiment(fading=False)
    samples, bounds = run_trials(experiment, 0, range(60)), expectation(experiment).gain_unknown
    for method in ("ml", "paper"):
        assert samples[f"{method}/ambiguous"].all()
        for quantity in (*ANGLE_NAMES, "position", "orientation"):
            assert 0.5 < samples[f"{method}/{quantity}"].mean() / bounds[quantity] < 1.9


def level_results(trials):
    """Every error is about 1 at every point, and no trial fails."""

    def samples():
        methods = (ML, PAPER, CHECKED, CLOSED_FORM, CASE_2, CASE_3)
        outcomes = {f"{method}/{name}": np.zeros(trials) for method in methods for name in OUTCOMES}
        return defaultdict(lambda: np.linspace(0.5, 1.5, trials), outcomes)

    return {experiment: samples() for experiment in EXPERIMENTS}


@pytest.mark.parametrize(
    ("factors", "trials", "verdict"),
    [
        ((16, 8, 4, 2, 1), 100, "held"),
        ((16, 8, 4, 1, 2), 100, "did not hold"),
        ((1, 1, 1, 1, 1), 100, "undecided"),
        ((16, 8, 4, 2, 1), 1, "undecided"),
    ],
)
def test_a_verdict_follows_the_numbers_and_their_intervals(factors, trials, verdict):
    results = level_results(trials)
    for experiment, factor in zip(experiments.BY_RECEIVERS.values(), factors, strict=True):
        results[experiment][f"{CASE_2}/orientation"] *= factor
    (claim,) = [claim for claim in judge_claims(results) if claim.statement.startswith("In case 2")]
    assert claim.verdict == verdict


def test_failed_trials_are_counted_beside_the_mean_that_leaves_them_out():
    results = level_results(4)
    results[experiments.BY_RECEIVERS[6]].update(
        {
            "ml/position": np.array([np.nan, 9.0, 1.0, 2.0]),
            "ml/refused": np.array([1.0, 0.0, 0.0, 0.0]),
            "ml/wrong": np.array([0.0, 1.0, 0.0, 0.0]),
        }
    )
    (figure,) = [figure for figure in build_figures(results) if figure.name == "5_receivers"]
    table = csv.DictReader(figure_csv(figure).splitlines())
    rows = {row["quantity"]: row for row in table if (row["receivers"], row["curve"]) == ("6", "ml")}
    columns = ("value", "averaged", "trials", "refused", "wrong")
    assert [rows["position_mse"][name] for name in columns] == ["4", "3", "4", "1", "1"]
    assert rows["failed_share"]["value"] == "0.5"
