"""Whether a fit has found a path, or only noise."""

from __future__ import annotations

from tmirs_ros.estimation.paths.factor_search import start_from_factors
from tmirs_ros.estimation.paths.link_fit import fit_paths
from tmirs_ros.estimation.paths.link_samples import LinkSamples
from tmirs_ros.estimation.results import Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats

# Sweep SNRs that the best of all hypotheses does not reach in noise; motion adds hypotheses.
DETECTION_SNR = 27.0
MOVING_DETECTION_SNR = 40.0
_MAX_MISFIT = 0.7  # beyond its noise, of a factor that is an array's response at all


def detect(site: Site, links: LinkSamples, start: Floats, threshold: float = DETECTION_SNR) -> Paths:
    """The fits from `start` (L, 10) that stand out of the noise and look like plane waves."""
    paths = fit_paths(site, links, start)
    slices, rows, columns = links.plan.shape
    excess = (paths.misfit[:, :3] - _MAX_MISFIT) * paths.snr[:, None]
    real = (paths.snr > threshold) & (excess < (1.5 * rows, 1.5 * columns, 1.5 * slices)).all(1)
    return paths if real.all() else paths.select(real)


def detect_strongest(site: Site, links: LinkSamples, quick: bool = False) -> Paths:
    """Each link's strongest component, where that is a path."""
    start, promising = start_from_factors(site, links, quick)
    if promising.all():
        return detect(site, links, start)
    return detect(site, links.select(promising), start[promising]) if promising.any() else Paths()
