"""How far the paper's estimate is off, to first order, and whether it explains the angles.

The paper gives neither. Its fits are unweighted and one follows the other, so their errors lie
above the bound, and far above it when some links are much better than others.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import block_diag

from tmirs_ros.estimation.bounds.cramer_rao import angle_information, invert_information
from tmirs_ros.estimation.paper.angles import LinkAngles
from tmirs_ros.estimation.paper.orientation import bisector_rows, suits_closed_form
from tmirs_ros.estimation.pose.biases import declared_biases
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import IRS, RX, TX, linearise_angles
from tmirs_ros.model.pose import Pose, nees
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats

_LEAST_INFORMATION = 1e-6  # a codebook can be blind along one axis


def angle_covariance(site: Site, plan: BeamPlan, links: LinkAngles) -> Floats:
    """The covariance (6 L, 6 L) of the links' angles. Roughness counts as that much more noise."""
    count = len(site.receivers)
    angles = np.zeros((count, 6))
    angles[links.receivers] = links.frequencies
    information = angle_information(site, plan, angles, np.ones(count))[links.receivers]
    per_noise = np.linalg.inv(information + _LEAST_INFORMATION * np.eye(6))
    roughness = np.repeat(links.roughness / np.array(plan.shape)[[1, 2, 0]], 2, axis=1)
    # What bends the transmitter's factor is largely in every link, and does not average out over them.
    shared = np.zeros((6, 6))
    shared[TX, TX] = per_noise[0, TX, TX] * roughness[:, TX].mean()
    own = per_noise * (1.0 / links.snr[:, None] + roughness)[..., None]
    return block_diag(*own) + np.tile(shared, (len(own), len(own)))


def assess_pose(site: Site, links: LinkAngles, of_angles: Floats, surface: Pose) -> tuple[Floats, float]:
    """The covariance (6, 6) of the estimate `surface`, inf if there is none, and its chi-square.

    `of_angles` is the `angle_covariance`. A sound one has at most 6 L degrees:
    what the best weighted fit would leave, plus the distance to that fit.
    """
    predicted, jacobian = linearise_angles(site, surface.position, surface.rotation)
    jacobian = jacobian[links.receivers]
    by_pose = jacobian.reshape(-1, 6)
    of_angles = of_angles + declared_biases(site).steady_covariance(links.receivers, surface)
    weights = np.linalg.inv(of_angles)
    bound = invert_information(by_pose.T @ weights @ by_pose)
    if not np.isfinite(bound).all():
        return bound, math.inf
    gain = _gain(links, jacobian, bisector_rows(site, surface.position, links.receivers))
    covariance = gain @ of_angles @ gain.T
    errors = wrap_frequency(links.frequencies - predicted[links.receivers]).ravel()
    step = bound @ by_pose.T @ weights @ errors
    left = errors - by_pose @ step
    return (covariance + covariance.T) / 2.0, float(left @ weights @ left) + nees(step, covariance)


def _gain(links: LinkAngles, jacobian: Floats, bisectors: Floats) -> Floats:
    """The derivative (6, 6 L) of the estimated pose by the angles, whose `jacobian` is (L, 6, 6)."""
    size = 6 * len(jacobian)
    picks = np.eye(size).reshape(-1, 6, size)
    pooled = np.average(picks[:, TX], axis=0, weights=links.snr)
    at_stations = np.vstack([jacobian[0, TX, :3], jacobian[:, RX, :3].reshape(-1, 3)])
    position = np.linalg.pinv(at_stations) @ np.vstack([pooled, picks[:, RX].reshape(-1, size)])
    cascaded = (picks[:, IRS] - jacobian[:, IRS, :3] @ position).reshape(-1, size)
    by_turn = jacobian[:, IRS, 3:].reshape(-1, 3)
    if suits_closed_form(bisectors):
        # The closed form is least squares too, but after multiplying by the pseudo-inverse of B.
        recast = np.kron(np.linalg.pinv(bisectors), np.eye(2))
        cascaded, by_turn = recast @ cascaded, recast @ by_turn
    return np.vstack([position, np.linalg.pinv(by_turn) @ cascaded])
