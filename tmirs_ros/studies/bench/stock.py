"""The paper's recipe as one would assemble it from stock libraries: the benchmark's yardstick.

TensorLy finds the rank-one factors, a refined grid search their frequencies, SciPy the position and
Pymanopt the orientation. It has no covariance and no checks, and is not charged for them. The paper
does not say where the last two start; how they do decides much of the time, so there are two forms.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pymanopt
from scipy.optimize import least_squares
from tensorly.decomposition import parafac

from tmirs_ros.estimation.pose.starts import plain_start
from tmirs_ros.model.arrays import PlanarArray, wrap_frequency
from tmirs_ros.model.geometry import IRS, bisectors, link_angles, sight_lines
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes, Floats

PARAFAC_SETTINGS: list[dict[str, Any]] = [
    {"init": "svd", "n_iter_max": 1, "tol": 0},
    {"init": "random", "n_iter_max": 50, "tol": 1e-5},
    *({"init": "random", "n_iter_max": count, "tol": 0} for count in (3, 5, 8, 12)),
]
_COARSE_POINTS_PER_ELEMENT = 4
_FACING_DOWN = np.diag([1.0, -1.0, -1.0])
_GRADIENT_NORM = 1e-5
_ZOOM, _LEVELS = 4, 4  # ends at steps of 1e-4 cycles, an eighth of the error at 35 dB


class StockRecipe:
    """Plain: from the region's centre and a level surface, by steepest descent as in the paper.

    `tuned`: from the closed-form start of the `ml` method, by conjugate gradients.
    """

    def __init__(self, site: Site, plan: BeamPlan, parafac_settings: dict[str, Any], tuned: bool) -> None:
        self._site, self._settings, self._tuned = site, parafac_settings, tuned
        self._irs = _GridSearch(site.irs_array, plan.irs_codebook)
        self._tx = _GridSearch(site.tx_array, plan.tx_codebook)
        self._rx = [_GridSearch(site.rx_array, codebook) for codebook in plan.rx_codebook]

    def __call__(self, sweep: Sweep) -> Pose:
        """The pose of `base_link`."""
        site, rows = self._site, []
        for samples, at_receiver in zip(sweep.samples, self._rx, strict=True):
            scaled = samples / samples.flat[0]
            irs, tx, rx = parafac(scaled, rank=1, random_state=0, **self._settings).factors
            rows.append([*self._tx.peak(tx[:, 0]), *at_receiver.peak(rx[:, 0]), *self._irs.peak(irs[:, 0])])
        angles = np.array(rows)
        start = Pose(site.region.centre, _FACING_DOWN)
        if self._tuned:
            start = plain_start(site, np.arange(len(angles)), angles)

        def station_errors(position: Floats) -> Floats:
            return wrap_frequency(link_angles(site, position, start.rotation) - angles)[
                :, : IRS.start
            ].ravel()

        position = least_squares(station_errors, start.position, method="lm", xtol=1e-5).x
        directions = site.irs_array.spacing * bisectors(sight_lines(site, position)[0])
        method = pymanopt.optimizers.ConjugateGradient if self._tuned else pymanopt.optimizers.SteepestDescent
        optimiser = method(verbosity=0, min_gradient_norm=_GRADIENT_NORM)
        with np.errstate(invalid="ignore"):
            descent = optimiser.run(
                _orientation_problem(directions, angles[:, IRS]), initial_point=start.rotation
            )
        return Pose(position, descent.point) @ site.mount.inverse()


class _GridSearch:
    def __init__(self, array: PlanarArray, codebook: Complexes) -> None:
        self._array, self._codebook = array, codebook
        count = _COARSE_POINTS_PER_ELEMENT * max(array.shape)
        self._coarse = np.indices((count, count)).reshape(2, -1).T / count
        self._coarse_probes = self._probes(self._coarse)
        self._around = (np.indices((2 * _ZOOM + 1,) * 2).reshape(2, -1).T - _ZOOM) / count

    def peak(self, factor: Complexes) -> Floats:
        best = self._coarse[np.abs(self._coarse_probes @ factor).argmax()]
        for level in range(1, _LEVELS + 1):
            grid = best + self._around / _ZOOM**level
            best = grid[np.abs(self._probes(grid) @ factor).argmax()]
        return wrap_frequency(best)

    def _probes(self, grid: Floats) -> Complexes:
        responses = self._array.steering(grid) @ self._codebook.T
        return responses.conj() / np.linalg.norm(responses, axis=1, keepdims=True)


def _orientation_problem(directions: Floats, cascaded: Floats) -> pymanopt.Problem:
    manifold = pymanopt.manifolds.SpecialOrthogonalGroup(3)

    @pymanopt.function.numpy(manifold)
    def cost(rotation: Floats) -> float:
        return float(((directions @ rotation[:, :2] - cascaded) ** 2).sum())

    @pymanopt.function.numpy(manifold)
    def gradient(rotation: Floats) -> Floats:
        return np.column_stack([2.0 * directions.T @ (directions @ rotation[:, :2] - cascaded), np.zeros(3)])

    return pymanopt.Problem(manifold, cost, euclidean_gradient=gradient)
