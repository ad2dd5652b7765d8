"""Weights for pairs of beams whose noise differs, as where phase noise rides on the direct path.

That noise is close to a product of a TX beam's share and an RX beam's. Weights of the same form keep a
path an outer product, so they act as a codebook whose rows were scaled.
"""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.samples import EPSILON, LinkSamples
from tmirs_ros.model.types import Floats


def weighted(links: LinkSamples, residual: Floats, white: Floats) -> LinkSamples:
    """`links` with each pair's `residual` energy (L, pairs) evened out; the same object if it is even.

    Only a residual that is mostly noise counts, of which each link has the energy `white` (L). Fading and
    multipath are uneven too, but the covariance follows them better than weights could.
    """
    slices, rows, columns = links.plan.shape
    total = residual.sum(1) + 1e-300
    even = (1.0 + thresholds.UNEVEN_NOISE + SIGMAS / slices) / (rows * columns)
    is_noise = total < thresholds.CHANCE_MISFIT * white
    uneven = ((residual * residual).sum(1) > even * total * total) & is_noise
    if not uneven.any():
        return links
    levels = np.where(uneven[:, None], residual * (rows * columns / total[:, None]), 1.0)
    levels = np.maximum(levels, EPSILON).reshape(-1, rows, columns)  # a dead beam gets no infinite weight
    at_rx = levels.mean(1)
    for _ in range(3):  # the likeliest product, by turns
        at_tx = (levels / at_rx[:, None]).mean(2)
        at_rx = (levels / at_tx[:, :, None]).mean(1)
    return links.with_weights(at_tx**-0.5, at_rx**-0.5)
