"""Each stage of the paper's method against a library or a brute-force search."""

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize
from scipy.spatial.transform import Rotation

from tmirs_ros.estimation.paper.angles import LinkAngles, pooled_frequencies
from tmirs_ros.estimation.paper.correlation import CorrelationSearch
from tmirs_ros.estimation.paper.orientation import closed_form_rotation, descend_rotation, estimate_rotations
from tmirs_ros.estimation.paper.position import estimate_positions
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.arrays import PlanarArray, wrap_frequency
from tmirs_ros.model.codebooks import random_codebook
from tmirs_ros.model.geometry import link_angles


@pytest.mark.parametrize("shape", [(8, 8), (3, 7)])
def test_the_correlation_search_finds_the_highest_peak(shape):
    rng, array = np.random.default_rng(0), PlanarArray(shape, 0.5)
    codebook = random_codebook(array, 20, (0,))
    factors = array.steering(rng.uniform(-0.5, 0.5, (5, 2))) @ codebook.T
    factors += 2.0 * rng.standard_normal((5, 20, 2)).view(complex)[..., 0]
    found = CorrelationSearch(array, codebook[None]).best_frequencies(factors, [0] * 5)

    def loss(frequencies, factor):
        waves = array.steering(frequencies) @ codebook.T
        return -np.abs(waves @ factor.conj()) / np.linalg.norm(waves, axis=-1)

    grid = np.indices((80, 80)).reshape(2, -1).T / 80
    for factor, ours in zip(factors, found, strict=True):
        best = minimize(loss, grid[loss(grid, factor).argmin()], (factor,), "Nelder-Mead", tol=1e-8).x
        assert np.abs(wrap_frequency(ours - best)).max() < 2e-6


def test_pooling_weighs_by_snr_and_crosses_the_wrap():
    pooled = pooled_frequencies(np.array([[0.49, 0.1], [-0.47, 0.2]]), np.array([3.0, 1.0]))
    assert pooled == pytest.approx([0.5, 0.125])


def test_the_position_is_the_least_squares_one_on_either_side_of_the_arrays():
    rng, site = np.random.default_rng(0), load_scene("paper").site

    def at_stations(position):
        angles = link_angles(site, position, np.eye(3))
        return np.concatenate([angles[0, :4], angles[1, 2:4]])

    for truth in rng.uniform(site.region.low + 2.0, site.region.high - 2.0, (30, 3)):
        measured = at_stations(truth) + 1e-4 * rng.standard_normal(6)
        frequencies = np.array([[*measured[:4], 0, 0], [*measured[:2], *measured[4:], 0, 0]])
        links = LinkAngles(np.arange(2), frequencies, np.ones(2), np.ones(2), np.zeros((2, 3)))
        best = least_squares(lambda p, m=measured: at_stations(p) - m, truth, gtol=1e-14, xtol=1e-12).x
        assert estimate_positions(site, links)[0] == pytest.approx(best, abs=1e-3)


def noisy_problem(seed, links):
    rng = np.random.default_rng(seed)
    rows, rotation = 0.2 * rng.standard_normal((links, 3)), Rotation.random(random_state=seed).as_matrix()
    return rows, rows @ rotation[:, :2] + 2e-3 * rng.standard_normal((links, 2)), rotation


@pytest.mark.parametrize("links", [2, 3, 6])
def test_the_descent_ends_where_a_general_solver_does(links):
    for seed in range(8):
        rows, cascaded, truth = noisy_problem(seed, links)

        def residual(vector, rows=rows, cascaded=cascaded):
            return (rows @ Rotation.from_rotvec(vector).as_matrix()[:, :2] - cascaded).ravel()

        solved = least_squares(residual, Rotation.from_matrix(truth).as_rotvec(), gtol=1e-14, ftol=1e-14).x
        best = Rotation.from_rotvec(solved).as_matrix()
        assert descend_rotation(rows, cascaded, truth) == pytest.approx(best, abs=1e-4)
        if links == 2:
            assert min(np.abs(twin - best).max() for twin in estimate_rotations(rows, cascaded)) < 1e-4


def test_the_closed_form_aligns_the_freely_solved_axes():
    for seed in range(10):
        rows, cascaded, _ = noisy_problem(seed, 4)
        best, _ = Rotation.align_vectors((np.linalg.pinv(rows) @ cascaded).T, np.eye(3)[:2])
        assert closed_form_rotation(rows, cascaded) == pytest.approx(best.as_matrix(), abs=1e-9)
