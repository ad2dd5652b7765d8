"""The joint fit of stations, gains and every frame's pose: a bundle adjustment.

A frame's pose touches that frame alone, so it is eliminated on the spot (a Schur complement). What
remains is one system in the shared unknowns, whose size does not depend on the length of the flight.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.transform import Rotation
from scipy.special import chdtri

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.array_fit import ArrayFit, array_views, fit_array
from tmirs_ros.estimation.calibration.observations import Observations
from tmirs_ros.estimation.calibration.reference import Reference
from tmirs_ros.estimation.calibration.unknowns import Columns, Prior, Unknowns
from tmirs_ros.estimation.chance import FALSE_ALARM
from tmirs_ros.estimation.pose.thresholds import MAX_ITERATIONS, SETTLED_GAIN
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, linearise_angles, survey_jacobian
from tmirs_ros.model.types import Flags, Floats

_POSE_ITERATIONS = 3
_POSE_DAMPING = 1e-2 * np.eye(6)  # keeps a frame solvable whose links have all lost their weight


class Adjustment:
    """Holds the `unknowns`, the surface's `positions` and `rotations`, and how the L links fit them.

    `angles` (L, 6) are measured with the present gains; they have the `noise` (L, 6, 6) and leave
    `errors` (L, 6). `trust` (L) falls from 1 to 0 for a link that disagrees with the others. Each array
    has an angle error `bias_std` (K + 2) that no unknown explains, and is `shared_by` so many of its views.
    """

    def __init__(self, seen: Observations, unknowns: Unknowns) -> None:
        self.seen, self.unknowns, self.columns = seen, unknowns, Columns(unknowns.site)
        self.views = array_views(unknowns.site, seen)
        self.positions, self.rotations = seen.positions.copy(), seen.rotations.copy()
        self.angles = seen.links.parameters[:, ANGLES].copy()
        self.errors, self.noise = np.zeros(self.angles.shape), np.zeros((len(self.angles), 6, 6))
        self.trust, self._reference_trust = np.ones(len(self.angles)), np.ones(len(seen))
        self.bias_std, self.shared_by = np.zeros(len(self.views)), np.ones(len(self.views))
        self.reference: Reference | None = None
        self.fits: list[ArrayFit] = []

    def solve(self, prior: Prior, fitted: Flags, on_step: Callable[[], object] = lambda: None) -> Floats:
        """Fit the unknowns to the `fitted` (F) frames, and return their covariance."""
        for _ in range(MAX_ITERATIONS):
            self.follow(fitted)
            normal, score = self._normal_equations(prior, fitted)
            factor = cho_factor(normal, overwrite_a=True)
            step = cho_solve(factor, score)
            on_step()
            if step @ score < SETTLED_GAIN * len(step):
                break
            self.unknowns = self.unknowns.moved(step)
        return cho_solve(factor, np.eye(len(step)), overwrite_b=True)

    def follow(self, fitted: Flags) -> None:
        """Bring the angles, the poses and the trust in line with the unknowns."""
        self.fits = []
        for array, (views, gains) in enumerate(zip(self.views, self.unknowns.gains, strict=True)):
            links, pair = self.seen.seen_by(array)
            fit = fit_array(views, gains, self.angles[links, pair], fitted[self.seen.frame[links]])
            self.angles[links, pair], self.noise[links, pair, pair] = fit.frequencies, fit.covariance
            self.fits.append(fit)
        whitening = self._whitening(self.bias_std**2)
        for _ in range(_POSE_ITERATIONS):
            jacobian, errors = self._frame_rows(whitening)
            step = (_pose_inverse(jacobian) @ errors[..., None])[..., 0]
            self.positions = self.positions + step[:, :3]
            self.rotations = Rotation.from_rotvec(step[:, 3:]).as_matrix() @ self.rotations
            self._judge(whitening)

    def pose_covariances(self) -> Floats:
        """(F, 6, 6) of the surface, if the unknowns were exact."""
        inverse = _pose_inverse(self._frame_rows(self._whitening(self.bias_std**2))[0])
        return inverse @ inverse.swapaxes(1, 2)

    def _whitening(self, bias_variances: Floats) -> Floats:
        """Matrices (L, 6, 6) that give each link's angle errors unit covariance."""
        covariance = self.noise.copy()
        for array, variance in enumerate(bias_variances):
            links, pair = self.seen.seen_by(array)
            covariance[links, pair, pair] += variance * np.eye(2)
        return np.linalg.inv(np.linalg.cholesky(covariance))

    def _linearise(self) -> Floats:
        """Renew `errors`, and return the angles' derivatives (L, 6, 6) by their frame's pose."""
        predicted, jacobian = linearise_angles(self.unknowns.site, self.positions, self.rotations)
        links = self.seen.frame, self.seen.links.receiver
        self.errors = wrap_frequency(self.angles - predicted[links])
        return jacobian[links]

    def _judge(self, whitening: Floats) -> None:
        """A link is measured against its array's other views, so that a poor start rejects nothing."""
        self._linearise()
        squares, costs = (whitening @ self.errors[..., None])[..., 0] ** 2, np.zeros(len(whitening))
        for array in range(len(self.views)):
            links, pair = self.seen.seen_by(array)
            if len(links):
                costs[links] += squares[links, pair].sum(1) / _variance_factor(squares[links, pair])
        self.trust = _trust(costs)
        if self.reference is not None:
            errors = self.reference.rows(self.positions, self.rotations, self.unknowns.site.mount)[0]
            usual = _variance_factor(errors[self.reference.covered] ** 2)
            self._reference_trust = _trust((errors**2).sum(1) / usual)

    def _frame_rows(self, whitening: Floats) -> tuple[Floats, Floats]:
        """Each frame's weighted derivatives by its pose (F, 6 K + 6, 6), and errors (F, 6 K + 6).

        Six rows belong to each receiver's link, the last six to the reference; absent ones are zero.
        """
        seen, weights = self.seen, whitening * np.sqrt(self.trust)[:, None, None]
        rows = np.zeros((len(seen), len(self.views) - 1, 6, 7))
        jacobian = self._linearise()
        rows[seen.frame, seen.links.receiver] = weights @ np.dstack([jacobian, self.errors])
        if self.reference is not None:
            errors, by_pose, _ = self.reference.rows(self.positions, self.rotations, self.unknowns.site.mount)
            rows[:, -1] = np.dstack([by_pose, errors]) * np.sqrt(self._reference_trust)[:, None, None]
        joined = rows.reshape(len(seen), -1, 7)
        return joined[..., :6], joined[..., 6]

    def _normal_equations(self, prior: Prior, fitted: Flags) -> tuple[Floats, Floats]:
        normal = prior.precision()
        score = -normal @ self.unknowns.step_from(prior.site)
        for part, fit in zip(self.columns.gains, self.fits, strict=True):
            normal[part, part] += fit.normal
            score[part] += fit.score
        # Views that share a bias must together weigh no more than one of them would.
        whitening = self._whitening(self.bias_std**2 * self.shared_by)
        jacobian, errors = self._frame_rows(whitening)
        weights, chosen = whitening * np.sqrt(self.trust)[:, None, None], np.flatnonzero(fitted)
        for start in range(0, len(chosen), thresholds.AT_ONCE):
            frames = chosen[start : start + thresholds.AT_ONCE]
            rows = self._shared_rows(frames, weights)
            rows -= jacobian[frames] @ (_pose_inverse(jacobian[frames]) @ rows)
            rows = rows.reshape(-1, self.columns.size)
            normal += rows.T @ rows
            score += rows.T @ errors[frames].ravel()
        return normal, score

    def _shared_rows(self, frames: Floats, weights: Floats) -> Floats:
        """The rows of `_frame_rows`, by the shared unknowns (n, 6 K + 6, unknowns)."""
        seen, columns, site = self.seen, self.columns, self.unknowns.site
        rows = np.zeros((len(frames), len(self.views) - 1, 6, columns.size))
        for row, frame in zip(rows, frames, strict=True):
            by_stations = survey_jacobian(site, self.positions[frame], self.rotations[frame], np.zeros(3))
            row[:-1, :, columns.stations] = by_stations[:, ANGLES]
        inside = np.isin(seen.frame, frames)
        place = np.searchsorted(frames, seen.frame)
        for array, (part, fit) in enumerate(zip(columns.gains, self.fits, strict=True)):
            links, pair = seen.seen_by(array)
            own = links[inside[links]]
            rows[place[own], seen.links.receiver[own], pair, part] = fit.influence[inside[links]]
        scale = np.zeros((*rows.shape[:3], 6))
        scale[place[inside], seen.links.receiver[inside]] = weights[inside]
        rows = scale @ rows
        if self.reference is not None:
            by_mount = self.reference.rows(self.positions, self.rotations, site.mount)[2]
            rows[:, -1, :, columns.mount] = (by_mount * np.sqrt(self._reference_trust)[:, None, None])[frames]
        return rows.reshape(len(frames), -1, columns.size)


def _pose_inverse(jacobian: Floats) -> Floats:
    return np.linalg.solve(jacobian.swapaxes(1, 2) @ jacobian + _POSE_DAMPING, jacobian.swapaxes(1, 2))


def _variance_factor(squares: Floats) -> float:
    """How much larger than expected the usual row of these whitened `squares` is; at least 1."""
    return max(float(np.median(squares.sum(1)) / chdtri(squares.shape[1], 0.5)), 1.0)


def _trust(costs: Floats) -> Floats:
    """A half where a chi-square of six degrees is significant."""
    return 1.0 / (1.0 + (costs / chdtri(6, FALSE_ALARM)) ** 2)
