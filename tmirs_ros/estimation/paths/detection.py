"""Whether a fit has found a path, or only noise."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link_fit import fit_paths
from tmirs_ros.estimation.paths.link_samples import LinkSamples
from tmirs_ros.estimation.results import IN_FACTORS, Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats


def accept(plan: BeamPlan, fits: Paths, least_snr: float = thresholds.DETECTION_SNR) -> Paths:
    """The `fits` that stand out of the noise and look like plane waves."""
    slices, rows, columns = plan.shape
    excess = (fits.misfit[:, IN_FACTORS] - thresholds.MAX_MISFIT) * fits.snr[:, None]
    chance = thresholds.CHANCE_MISFIT * np.array([rows, columns, slices])
    real = (fits.snr > least_snr) & (excess < chance).all(1)
    return fits if real.all() else fits.select(real)


def detect(
    site: Site, links: LinkSamples, start: Floats, least_snr: float = thresholds.DETECTION_SNR
) -> Paths:
    """The accepted fits from `start` (L, 10)."""
    return accept(links.plan, fit_paths(site, links, start), least_snr)
