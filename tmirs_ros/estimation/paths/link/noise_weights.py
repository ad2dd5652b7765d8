"""Weights for pairs of beams whose noise differs, as where phase noise rides on the direct path.

That noise is close to a product of a TX beam's share and an RX beam's. Weights of the same form keep a
path an outer product, so they act as a codebook whose rows were scaled.
"""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.model.types import Floats


def weighted(links: LinkSamples, noise: Floats) -> LinkSamples:
    """`links` with each pair's `noise` energy (L, pairs) evened out; the same object if it is even."""
    slices, rows, columns = links.plan.shape
    mean = noise.sum(1) / (rows * columns) + 1e-300
    spread = (noise * noise).sum(1) / (rows * columns * mean * mean + 1e-300) - 1.0
    uneven = spread > thresholds.UNEVEN_NOISE + thresholds.CHANCE_UNEVENNESS / slices
    if not uneven.any():
        return links
    levels = np.where(uneven[:, None], noise / mean[:, None], 1.0).reshape(-1, rows, columns)
    levels = np.maximum(levels, thresholds.QUIETEST_PAIR)
    at_rx = levels.mean(1)
    for _ in range(3):  # the likeliest product, by turns
        at_tx = (levels / at_rx[:, None]).mean(2)
        at_rx = (levels / at_tx[:, :, None]).mean(1)
    return links.with_weights(at_tx**-0.5, at_rx**-0.5)
