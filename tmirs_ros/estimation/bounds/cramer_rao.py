"""The Cramér-Rao bound of a still target, with each link's complex gain unknown."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import IRS, RX, TX, linearise_angles
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats


def angle_information(site: Site, plan: BeamPlan, angles: Floats, snr: Floats) -> Floats:
    """Fisher information (..., K, 6, 6) of each link's `angles` (..., K, 6) at linear `snr` (..., K).

    Removing the gain makes the three devices independent, so the matrices are block diagonal.
    """
    information = np.zeros((*angles.shape, 6))
    for block, array, codebook in (
        (TX, site.tx_array, plan.tx_codebook[None]),
        (RX, site.rx_array, plan.rx_codebook),
        (IRS, site.irs_array, plan.irs_codebook[None]),
    ):
        information[..., block, block] = _device_information(array, codebook, angles[..., block])
    return information * snr[..., None, None]


def pose_bound(site: Site, plan: BeamPlan, position: Floats, rotation: Floats, snr: Floats) -> Floats:
    """The bound (..., 6, 6) on the surface's pose at (..., 3), (..., 3, 3); inf where it has none."""
    angles, jacobian = linearise_angles(site, position, rotation)
    weighted = angle_information(site, plan, angles, snr) @ jacobian
    return invert_information((np.swapaxes(jacobian, -1, -2) @ weighted).sum(-3))


def invert_information(information: Floats) -> Floats:
    """Inverses (..., n, n) of information matrices; all inf where one is singular."""
    scale = np.sqrt(np.maximum(np.diagonal(information, axis1=-2, axis2=-1), 1e-150))
    scales = scale[..., :, None] * scale[..., None, :]
    values, vectors = np.linalg.eigh(information / scales)
    regular = values[..., :1] > 1e-11
    inverse = (vectors / np.where(regular, values, 1.0)[..., None, :]) @ np.swapaxes(vectors, -1, -2)
    return np.where(regular[..., None], inverse / scales, np.inf)


def _device_information(array: PlanarArray, codebooks: Complexes, frequencies: Floats) -> Floats:
    """Information (..., K, 2, 2) per unit of SNR; `codebooks` is (K or 1, D, N)."""
    count = frequencies.shape[-2]
    weights = np.vstack([np.ones(array.size), 2j * math.pi * array.offsets.T])
    stacked = (codebooks[:, None] * weights[:, None]).reshape(len(codebooks), -1, array.size)
    steering = array.steering(np.swapaxes(frequencies.reshape(-1, count, 2), 0, 1))
    responses = (steering @ np.swapaxes(stacked, 1, 2)).reshape(count, steering.shape[1], 3, -1)
    gram = responses.conj() @ np.swapaxes(responses, -1, -2)
    gram /= np.maximum(gram[..., :1, :1].real, 1e-300)
    information = 2.0 * (gram[..., 1:, 1:] - gram[..., 1:, :1] * gram[..., :1, 1:]).real
    return np.swapaxes(information, 0, 1).reshape(*frequencies.shape, 2)
