"""A fit that is repeated after whatever its residual shows, and whether it has found a path or only noise."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.grids import doppler_rates
from tmirs_ros.estimation.paths.link.clutter import clutter_peaks, without_clutter
from tmirs_ros.estimation.paths.link.fit import Fit, fit_links
from tmirs_ros.estimation.paths.link.noise_weights import weighted
from tmirs_ros.estimation.paths.link.samples import LinkSamples, energy_in_pairs
from tmirs_ros.estimation.paths.link.timing import retimed
from tmirs_ros.estimation.paths.search.starts import start_near
from tmirs_ros.estimation.results import DOPPLER_RATE, IN_FACTORS, Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats


@dataclass(frozen=True, eq=False)
class Findings:
    """One path for each of some links, and the `fits` that gave them; later ones count."""

    paths: Paths = field(default_factory=Paths)
    fits: tuple[Fit, ...] = ()

    def __len__(self) -> int:
        return len(self.paths)

    def __add__(self, other: Findings) -> Findings:
        return Findings(Paths.join([self.paths, other.paths]), self.fits + other.fits) if self.fits else other

    def fit_of(self, receiver: int) -> tuple[Fit, int]:
        """The fit that gave this receiver's path, and the link's row in it."""
        fit = next(fit for fit in reversed(self.fits) if receiver in fit.links.receiver)
        return fit, fit.links.receiver.tolist().index(receiver)

    def samples_of(self, receiver: int) -> LinkSamples:
        """That link without its clutter, and as a punctual surface would have given it."""
        fit, row = self.fit_of(receiver)
        return fit.on_time(row)[0]


def accept(fit: Fit, least_snr: float = thresholds.DETECTION_SNR) -> Findings:
    """The fitted paths that stand out of the noise and look like plane waves."""
    paths, (slices, rows, columns) = fit.paths, fit.links.plan.shape
    chance = thresholds.CHANCE_MISFIT * np.array([rows, columns, slices])
    # Not the sum of both allowances: a scrambled factor matches some direction that well.
    allowed = np.hypot(thresholds.MAX_MISFIT * paths.snr[:, None], chance)
    real = (paths.snr > least_snr) & (paths.misfit[:, IN_FACTORS] * paths.snr[:, None] < allowed).all(1)
    if real.all():
        return Findings(paths, (fit,))
    return Findings(paths.select(real), (fit,)) if real.any() else Findings()


def detect(
    site: Site, links: LinkSamples, start: Floats, least_snr: float = thresholds.DETECTION_SNR
) -> Findings:
    """The accepted fits from `start` (L, 10), through clutter, a timing offset and uneven noise."""
    if not len(links):
        return Findings()
    fit, plan = fit_links(site, links, start, least_snr), links.plan
    if plan.shape[0] < thresholds.FEW_CODEWORDS:
        return accept(fit, least_snr)
    for _ in range(thresholds.MAX_ITERATIONS):
        if (links := _without_residual_clutter(site, fit)) is not fit.links:
            # A long sweep's start was sought with the clutter in it.
            start = start if plan.is_steered else start_near(site, links, start)
        elif (links := retimed(fit)) is not fit.links:
            start = fit.paths.parameters
        else:
            break
        fit = fit_links(site, links, start, least_snr)
    links = weighted(fit.links, fit.residual.pair_energy, fit.residual.noise * links.values[0].size)
    return accept(fit if links is fit.links else fit_links(site, links, fit.paths.parameters), least_snr)


def _without_residual_clutter(site: Site, fit: Fit) -> LinkSamples:
    links, left, own = fit.links, fit.residual.in_surface, fit.paths.parameters[:, DOPPLER_RATE, None]
    if not clutter_peaks(links.plan, left, own)[0].any():
        return links
    others = np.tile(doppler_rates(site, links.plan), (len(own), 1))  # strong clutter spoils the path's own
    return without_clutter(links, left, np.hstack([own, others]))


def clear_of_interference(site: Site, links: LinkSamples) -> LinkSamples:
    """For links whose path is not known yet: weighted, and without clutter in their strongest components."""
    if not len(links) or links.plan.shape[0] < thresholds.FEW_CODEWORDS:
        return links
    before, rates = None, doppler_rates(site, links.plan)
    while links is not before:  # strong clutter hides weaker; each round uses up some of its share
        before, links = links, without_clutter(links, links.strongest[0], rates)
    course, energy = links.strongest[0], energy_in_pairs(links.by_pair)
    probe = course.conj() / (np.linalg.norm(course, axis=1, keepdims=True) + 1e-30)
    left = np.maximum(energy - np.abs(probe[:, None] @ links.by_pair)[:, 0] ** 2, 0.0)
    # What a strong component leaves is its own residual rather than noise.
    is_noise = thresholds.CHANCE_MISFIT * left.sum(1) > energy.sum(1)
    return weighted(links, left, energy.sum(1) * is_noise)
