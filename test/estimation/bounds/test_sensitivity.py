"""The sensitivity analysis against finite differences and real perturbations."""

import math

import numpy as np
import pytest

from paper_formulas import unit
from scenarios import clean_scene
from tmirs_ros.estimation.bounds.sensitivity import axis_error_bound, bisector_error, bisector_error_bound
from tmirs_ros.model.geometry import condition_number

POSITION = np.array([2.0, -3.0, 17.0])
X_AXIS = np.array([1.0, 0.0, 0.0])


def rows_of_b(site, position):
    towards = unit(site.station_positions - position)
    return towards[0] + towards[1:]


def directions(count, size=3, seed=0):
    return unit(np.random.default_rng(seed).standard_normal((count, size)))


def test_the_change_of_b_matches_finite_differences():
    site = clean_scene().site
    for step in 1e-4 * directions(10):
        numerical = (rows_of_b(site, POSITION + step) - rows_of_b(site, POSITION - step)) / 2.0
        assert bisector_error(site, POSITION, step) == pytest.approx(numerical, abs=1e-13)


def test_the_papers_size_of_that_change_is_only_an_upper_bound():
    site = clean_scene().site
    changes = [
        rows_of_b(site, POSITION + step) - rows_of_b(site, POSITION) for step in 0.05 * directions(300)
    ]
    shares = np.linalg.norm(changes, 2, axis=(1, 2)) / bisector_error_bound(site, POSITION, 0.05)
    assert 0.8 < shares.max() <= 1.0
    assert shares.min() < 0.4


@pytest.mark.parametrize("receivers", [3, 4])
@pytest.mark.parametrize(("distance", "frequency_error"), [(0.1, 0.0), (0.0, 1e-3), (0.3, 2e-3)])
def test_the_lemma_bounds_real_perturbations_within_a_factor_of_ten(receivers, distance, frequency_error):
    site, shares = clean_scene(receivers).site, []
    spacing = site.irs_array.spacing
    draws = zip(directions(400), directions(400, seed=1), directions(400, receivers, seed=2), strict=True)
    for axis, step, noise in draws:
        measured = spacing * rows_of_b(site, POSITION) @ axis + frequency_error * noise
        estimate = np.linalg.pinv(spacing * rows_of_b(site, POSITION + distance * step)) @ measured
        bound = axis_error_bound(site, POSITION, axis, distance, frequency_error)
        shares.append(np.linalg.norm(estimate - axis) / bound)
    assert 0.1 < max(shares) <= 1.0


def test_the_lemma_is_the_printed_formula():
    site = clean_scene(3).site
    b, ranges = rows_of_b(site, POSITION), np.linalg.norm(site.station_positions - POSITION, axis=1)
    kappa = np.linalg.cond(b)
    of_b = 0.2 * np.linalg.norm(1.0 / ranges[0] + 1.0 / ranges[1:]) / np.linalg.norm(b, 2)
    of_t = 1e-3 / np.linalg.norm(site.irs_array.spacing * b @ X_AXIS)
    printed = kappa / (1.0 - kappa * of_b) * (of_b + of_t)
    assert condition_number(site, POSITION) == pytest.approx(kappa)
    assert axis_error_bound(site, POSITION, X_AXIS, 0.2, 1e-3) == pytest.approx(printed)


def test_the_lemma_says_nothing_where_b_is_or_could_be_singular():
    site = clean_scene(3).site
    assert axis_error_bound(clean_scene(2).site, POSITION, X_AXIS, 0.01, 1e-4) == math.inf
    assert axis_error_bound(site, POSITION, X_AXIS, 10.0, 1e-4) == math.inf
