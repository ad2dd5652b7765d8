"""Quick looks at what a fit has left, so that a clean sweep is spared the search for interference."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.fit import Fit
from tmirs_ros.estimation.paths.search.dictionary import ramp_grid
from tmirs_ros.model.types import Complexes, Integers


def hints_at_trends(fit: Fit) -> bool:
    """Whether a tone or a single codeword stands out of some link's residual."""
    left = fit.residual.in_surface * fit.surface_carrier.conj()
    peaks = np.abs(left @ _tones_and_spikes(left.shape[1])).max(1)
    return bool((peaks * peaks > thresholds.TREND_PEAK * fit.residual.surface_energy).any())


def hints_at_lateness(fit: Fit) -> bool:
    """Whether the residual under some station's beam follows the last codewords or the next."""
    residual, (count, slices, beams) = fit.residual, fit.residual.over_hops.shape
    following = np.abs(fit.surface_probe.take(_neighbours(slices), 1) @ residual.over_hops) ** 2
    most = (following / (residual.beam_energy[:, None] + 1e-300)).sum(0).max() * slices
    return bool(most > count + 2.0 * math.sqrt(count) + thresholds.LATENESS_PEAK * math.log(2 * beams))


def hints_at_uneven_noise(fit: Fit) -> bool:
    """Whether the residual differs between the stations' beams by more than chance."""
    energy, (_, slices, beams) = fit.residual.beam_energy, fit.residual.over_hops.shape
    even = 1.0 + thresholds.UNEVEN_NOISE / 2.0 + thresholds.CHANCE_UNEVENNESS / slices
    return bool(((energy * energy).sum(1) * beams > even * energy.sum(1) ** 2).any())


@lru_cache(maxsize=8)
def _tones_and_spikes(slices: int) -> Complexes:
    """Columns (D_irs, n), scaled so that one threshold serves both kinds."""
    spikes = np.eye(slices) * math.sqrt(slices * thresholds.TREND_PEAK / thresholds.OUTLIER_PEAK)
    return np.hstack([ramp_grid(slices).T, spikes])


@lru_cache(maxsize=8)
def _neighbours(slices: int) -> Integers:
    return (np.arange(slices) + [[-1], [1]]) % slices
