"""The Cramér-Rao bound of a still target, with each link's complex gain unknown."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.paths.link.response import beam_responses, plane_waves
from tmirs_ros.model.geometry import IRS, RX, TX, linearise_angles
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats


def angle_information(site: Site, plan: BeamPlan, angles: Floats, snr: Floats) -> Floats:
    """Fisher information (..., K, 6, 6) of each link's `angles` (..., K, 6) at linear `snr` (..., K).

    Removing the gain makes the three devices independent, so the matrices are block diagonal.
    """
    information = np.zeros((*angles.shape, 6))
    codebooks = plan.irs_codebook, plan.tx_codebook, plan.rx_codebook
    for block, rows in zip((IRS, TX, RX), beam_responses(plane_waves(site, angles), codebooks), strict=True):
        gram = rows.conj() @ np.swapaxes(rows, -1, -2)
        gram /= np.maximum(gram[..., :1, :1].real, 1e-300)
        information[..., block, block] = (
            2.0 * (gram[..., 1:, 1:] - gram[..., 1:, :1] * gram[..., :1, 1:]).real
        )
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
