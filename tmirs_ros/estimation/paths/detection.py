"""Whether a fit has found a path, or only noise."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.interference import fit_through_interference
from tmirs_ros.estimation.paths.link.fit import fit_links
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.results import IN_FACTORS, Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats


@dataclass(frozen=True, eq=False)
class Findings:
    """One path for each of some links, and the cleaned samples that were fitted; later ones count."""

    paths: Paths = field(default_factory=Paths)
    fitted: tuple[LinkSamples, ...] = ()

    def __len__(self) -> int:
        return len(self.paths)

    def __add__(self, other: Findings) -> Findings:
        return Findings(Paths.join([self.paths, other.paths]), self.fitted + other.fitted)

    def samples_of(self, receiver: int) -> LinkSamples:
        links = next(links for links in reversed(self.fitted) if receiver in links.receiver)
        return links.select(links.receiver == receiver)

    @property
    def lateness_s(self) -> float | None:
        """As the first links to be found, which are the strongest, show it."""
        return float(self.fitted[0].lateness_s[0]) if self.fitted else None


def accept(plan: BeamPlan, fits: Paths, least_snr: float = thresholds.DETECTION_SNR) -> Paths:
    """The `fits` that stand out of the noise and look like plane waves."""
    slices, rows, columns = plan.shape
    chance = thresholds.CHANCE_MISFIT * np.array([rows, columns, slices])
    # Not the sum of both allowances: a scrambled factor matches some direction that well.
    allowed = np.hypot(thresholds.MAX_MISFIT * fits.snr[:, None], chance)
    real = (fits.snr > least_snr) & (fits.misfit[:, IN_FACTORS] * fits.snr[:, None] < allowed).all(1)
    return fits if real.all() else fits.select(real)


def detect(
    site: Site, links: LinkSamples, start: Floats, least_snr: float = thresholds.DETECTION_SNR
) -> Findings:
    """The accepted fits from `start` (L, 10)."""
    if not len(links):
        return Findings()
    fit = fit_through_interference(site, links, start)
    paths = accept(links.plan, fit.paths, least_snr)
    return Findings(paths, (fit.links,)) if len(paths) else Findings()


def detect_as_is(site: Site, links: LinkSamples, start: Floats) -> Paths:
    """The same for samples that need no more cleaning."""
    return accept(links.plan, fit_links(site, links, start).paths) if len(links) else Paths()
