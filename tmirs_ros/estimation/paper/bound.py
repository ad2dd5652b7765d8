"""The Cramér-Rao bound as the paper states it: every link's complex gain is known."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import IRS, RX, TX, linearise_angles
from tmirs_ros.model.pose import Pose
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

    The paper gets the second through yaw, pitch and roll. It is twice the rotation vector's.
    """
    _, jacobian = linearise_angles(site, surface.position, surface.rotation)
    variances = np.linalg.inv((np.swapaxes(jacobian, 1, 2) @ information @ jacobian).sum(0)).diagonal()
    return float(variances[:3].sum()), 2.0 * float(variances[3:].sum())


def _responses(array: PlanarArray, codebook: Complexes, frequencies: Floats) -> tuple[Complexes, Complexes]:
    """Each link's unit factor (K, D, 1) and, on the same scale, its slopes (K, D, 2) by the frequencies."""
    offsets = array.offsets - array.offsets[0]
    steering = array.steering(frequencies)[..., None]
    factor = codebook @ steering
    length = np.linalg.norm(factor, axis=1, keepdims=True)
    return factor / length, codebook @ (2j * math.pi * offsets * steering) / length
