"""One array's factors against its gains.

A factor says two things. Its best direction goes on to the geometry. What is left at that direction
speaks of the gains alone, so that multipath or a misplaced station cannot bend them. Gains count as
real vectors: all real parts, then all imaginary parts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.observations import Observations
from tmirs_ros.estimation.results import IRS_DRIFT
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Flags, Floats, Integers

FREE_IN_A_VIEW = 3  # complex numbers: its scale and two slopes
_DEPENDENT = 1e-8  # ridge for unit columns that repeat each other, as in a frozen sweep
_BLIND_AXIS = 1e-6  # keeps a single row of elements solvable
_MAX_STEP = 0.3  # beamwidths


@dataclass(frozen=True, eq=False)
class Views:
    """n factors `values` (n, D) of one array with the `codebook` (D, N), and their `weights` (n, D).

    The surface's codewords follow each other at `times` (D), while its frequencies `drift` (n, 2).
    Its factors may hold any share of the vectors `ignored` (n, D, c).
    """

    array: PlanarArray
    codebook: Complexes
    values: Complexes
    weights: Floats
    times: Floats | None = None
    drift: Floats | None = None
    ignored: Complexes | None = None

    def __len__(self) -> int:
        return len(self.values)


def array_views(site: Site, seen: Observations) -> list[Views]:
    """Of the transmitter, each receiver and the surface."""
    plan, links, times = seen.plan, seen.links, seen.plan.times[0]
    heard = [links.receiver == index for index in range(len(site.receivers))]
    drift, even = links.parameters[:, IRS_DRIFT], np.ones(links.irs.shape)
    return [
        Views(site.tx_array, plan.tx_codebook, links.tx, links.tx_weights),
        *(
            Views(site.rx_array, codebook, links.rx[own], links.rx_weights[own])
            for codebook, own in zip(plan.rx_codebook, heard, strict=True)
        ),
        Views(site.irs_array, plan.irs_codebook, links.irs, even, times, drift, links.ignored),
    ]


class Linearised:
    """Some views, at `gains` and near their best directions.

    `step` (n, 2) leads to those; a change of the gains moves them by minus `influence` (n, 2, 2 N) times
    it. `residual` (n, D) is what is then left, in the scale of `response` (n, D, N), which is its
    derivative by the gains at a fixed direction. `level` (n) is its power in each beam.
    """

    def __init__(self, views: Views, which: Integers, gains: Complexes, frequencies: Floats) -> None:
        root, array = np.sqrt(views.weights[which]), views.array
        aims = frequencies[:, None]
        if views.times is not None and views.drift is not None:
            aims = aims + views.drift[which, None] * views.times[:, None]
        response = root[..., None] * views.codebook * array.steering(aims)
        model = response @ (gains[:, None] * np.c_[np.ones(array.size), 2j * math.pi * array.offsets])
        free = _free_vectors(views, which, model)
        gram = _adjoint(free) @ free
        inverse = np.linalg.solve(gram + _DEPENDENT * np.eye(free.shape[2]), _adjoint(free))
        values = (root * views.values[which])[..., None]
        shares, self.energy = inverse @ values, _power(model[..., 0])
        left = (values - free @ shares) * (np.sqrt(self.energy) / (shares[:, 0, 0] + 1e-30))[:, None, None]
        jacobian = model[..., 1:] - free @ (inverse @ model[..., 1:])
        self.response = response - free @ (inverse @ response)

        self.curvature = (_adjoint(jacobian) @ jacobian).real + _BLIND_AXIS * np.eye(2)
        step = np.linalg.solve(self.curvature, (_adjoint(jacobian) @ left).real)
        self.step, self.residual = step[..., 0], (left - jacobian @ step)[..., 0]
        self.coupling = _real_rows(_adjoint(jacobian) @ self.response)
        self.influence = np.linalg.solve(self.curvature, self.coupling)
        beams = len(views.codebook)
        freedom = np.maximum(beams - 1.0 - np.trace(inverse @ free, axis1=1, axis2=2).real, 1.0)
        self.level = _power(self.residual) / freedom + thresholds.SMALLEST_RESIDUAL * self.energy / beams


@dataclass(frozen=True, eq=False)
class ArrayFit:
    """What n views say at some gains.

    Their best `frequencies` (n, 2), with `covariance` (n, 2, 2) and `influence` (n, 2, 2 N); the `residual`
    (n) as a share of the energy; and the normal equations of the gains, `normal @ step = score`.
    """

    frequencies: Floats
    covariance: Floats
    influence: Floats
    residual: Floats
    normal: Floats
    score: Floats


def fit_array(views: Views, gains: Complexes, frequencies: Floats, fitted: Flags) -> ArrayFit:
    """One Gauss-Newton step of each view's direction. Only the `fitted` (n) views count for the gains."""
    count, size = len(views), views.array.size
    steps, covariance, residual = np.zeros((count, 2)), np.zeros((count, 2, 2)), np.zeros(count)
    influence = np.zeros((count, 2, 2 * size))
    gram, projection = np.zeros((size, size), dtype=complex), np.zeros(size, dtype=complex)
    absorbed, usual = np.zeros((2 * size, 2 * size)), _usual_level(views, gains, frequencies)
    for start in range(0, count, thresholds.AT_ONCE):
        which = np.arange(start, min(start + thresholds.AT_ONCE, count))
        part = Linearised(views, which, gains, frequencies[which])
        steps[which], influence[which] = part.step, part.influence
        covariance[which] = np.linalg.inv(part.curvature) * part.level[:, None, None] / 2.0
        residual[which] = _power(part.residual) / part.energy
        # Each view's own residual is its noise, so a damaged one weighs next to nothing. A good one weighs
        # no more than usual, or the gains would settle on a few directions at the cost of all others.
        weight = (2.0 * fitted[which] / np.maximum(part.level, usual * part.energy))[:, None, None]
        weighted = (part.response * weight).reshape(-1, size).conj().T
        gram += weighted @ part.response.reshape(-1, size)
        projection += weighted @ part.residual.ravel()
        absorbed += (part.coupling * weight).reshape(-1, 2 * size).T @ part.influence.reshape(-1, 2 * size)
    reach = _MAX_STEP / np.array(views.array.shape)
    normal = np.vstack([_real_rows(gram), _real_rows(-1j * gram)]) - absorbed
    best = frequencies + steps.clip(-reach, reach)
    return ArrayFit(best, covariance, influence, residual, normal, np.r_[projection.real, projection.imag])


def slope_of_gains(array: PlanarArray, gains: Complexes) -> Floats:
    """The `influence` (2, 2 N) of a change of the gains where beams are steered at the target."""
    power = np.abs(gains) ** 2
    offsets = array.offsets - power @ array.offsets / power.sum()
    moments = (offsets.T * power) @ offsets + _BLIND_AXIS * np.eye(2)
    return np.linalg.solve(2.0 * math.pi * moments, _real_rows(-1j * offsets.T * gains.conj()))


def _usual_level(views: Views, gains: Complexes, frequencies: Floats) -> float:
    """The median `level` over `energy`, of some views from all over the flight."""
    if not len(views):
        return 0.0
    some = np.linspace(0, len(views) - 1, min(len(views), thresholds.MIN_FRAMES)).astype(int)
    part = Linearised(views, some, gains, frequencies[some])
    return float(np.median(part.level / part.energy))


def _free_vectors(views: Views, which: Integers, model: Complexes) -> Complexes:
    """Unit vectors (n, D, c) whose share in a factor is unknown. The first is the response itself."""
    vectors = [model[..., :1]]
    if views.times is not None and views.ignored is not None:
        # Errors of the Doppler shift, the frequencies' drift and the Doppler rate.
        times = views.times[:, None]
        vectors += [
            model * times,
            model[..., :1] * times**2,
            views.ignored[which][..., views.ignored[which].any((0, 1))],
        ]
    free = np.concatenate(vectors, axis=2)
    return free / (np.linalg.norm(free, axis=1, keepdims=True) + 1e-300)


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def _power(rows: Complexes) -> Floats:
    return (rows.real**2 + rows.imag**2).sum(-1)


def _real_rows(rows: Complexes) -> Floats:
    """The rows that give the real part of `rows @ gains` from the gains as a real vector."""
    return np.concatenate([rows.real, -rows.imag], axis=-1)
