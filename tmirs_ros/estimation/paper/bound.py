"""The Cramér-Rao bound as the paper states it: every link's complex gain is known."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import IRS, RX, TX, linearise_angles
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy, rpy_from_rotation, skew
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats


def known_gain_information(site: Site, plan: BeamPlan, angles: Floats, snr: Floats) -> Floats:
    """Fisher information (K, 6, 6) of `angles` (K, 6) at the linear sweep SNRs `snr` (K).

    A known gain is a known phase at one point of each array, so the result depends on that point.
    Here it is the first element, as in the paper's steering vectors.
    """
    devices = (
        (TX, _responses(site.tx_array, plan.tx_codebook, angles[:, TX])),
        (RX, _responses(site.rx_array, plan.rx_codebook, angles[:, RX])),
        (IRS, _responses(site.irs_array, plan.irs_codebook, angles[:, IRS])),
    )
    overlap = np.concatenate([(factor.conj() * slopes).sum(1) for _, (factor, slopes) in devices], axis=-1)
    products = overlap.conj()[:, :, None] * overlap[:, None, :]
    for block, (_, slopes) in devices:
        products[:, block, block] = np.swapaxes(slopes.conj(), 1, 2) @ slopes
    return 2.0 * snr[:, None, None] * products.real


def angle_variances(information: Floats) -> Floats:
    """Bounds (K, 6) on the angles from each link's `information` (K, 6, 6); all share the TX's two."""
    count = len(information)
    places = np.hstack([np.tile([0, 1], (count, 1)), 2 + np.arange(4 * count).reshape(count, 4)])
    joint = np.zeros((4 * count + 2, 4 * count + 2))
    for place, link in zip(places, information, strict=True):
        joint[np.ix_(place, place)] += link
    return np.diagonal(np.linalg.inv(joint))[places]


def pose_variances(site: Site, surface: Pose, information: Floats) -> tuple[float, float]:
    """Bounds on the position's MSE (m^2) and on the rotation matrix's, in the squared Frobenius norm.

    This is the paper's chain rule through yaw, pitch and roll, which is singular at a pitch of 90
    degrees. Elsewhere the second bound is twice the rotation vector's.
    """
    _, jacobian = linearise_angles(site, surface.position, surface.rotation)
    axes = _euler_axes(surface.rotation)
    jacobian[..., 3:] = jacobian[..., 3:] @ axes
    covariance = np.linalg.inv((np.swapaxes(jacobian, 1, 2) @ information @ jacobian).sum(0))
    matrix_slopes = (skew(axes.T) @ surface.rotation).reshape(3, 9)
    return float(np.trace(covariance[:3, :3])), float(
        np.trace(matrix_slopes.T @ covariance[3:, 3:] @ matrix_slopes)
    )


def _euler_axes(rotation: Floats) -> Floats:
    """The axes in `map` about which yaw, pitch and roll turn `rotation`, as columns (3, 3)."""
    _, pitch, yaw = rpy_from_rotation(rotation)
    unrolled = rotation_from_rpy(0.0, pitch, yaw)
    return np.column_stack([(0.0, 0.0, 1.0), unrolled[:, 1], unrolled[:, 0]])


def _responses(array: PlanarArray, codebook: Complexes, frequencies: Floats) -> tuple[Complexes, Complexes]:
    """Each link's unit factor (K, D, 1) and, on the same scale, its slopes (K, D, 2) by the frequencies."""
    offsets = array.offsets - array.offsets[0]
    steering = array.steering(frequencies)[..., None]
    factor = codebook @ steering
    length = np.linalg.norm(factor, axis=1, keepdims=True)
    return factor / length, codebook @ (2j * math.pi * offsets * steering) / length
