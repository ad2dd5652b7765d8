"""Fits out what is not the path: trends, late codewords and uneven noise. Each step acts only if it shows."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.paths import symptoms, thresholds
from tmirs_ros.estimation.paths.link.clutter import without_outliers, without_trends
from tmirs_ros.estimation.paths.link.fit import Fit, fit_links
from tmirs_ros.estimation.paths.link.noise_weights import weighted
from tmirs_ros.estimation.paths.link.rank_one import rank_one_factors
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.link.timing import CodewordTiming
from tmirs_ros.estimation.paths.search.factors import doppler_rates, start_near
from tmirs_ros.estimation.results import DOPPLER_RATE
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats


def fit_through_interference(site: Site, links: LinkSamples, start: Floats) -> Fit:
    """The fit from `start` (L, 10), repeated after each thing that its residual shows."""
    if links.plan.shape[0] < thresholds.MIN_BEAMS_FOR_TRENDS:
        return fit_links(site, links, start)
    fit = _as_late_as_before(site, links, start)
    if fit is None:
        fit = fit_links(site, links, start)
        if symptoms.hints_at_trends(fit):
            fit = _clear_of_trends(site, fit, start)
        if links.plan.duration_s and (links.lately_late or symptoms.hints_at_lateness(fit)):
            fit = _on_time(site, fit.links, fit)
    if symptoms.hints_at_uneven_noise(fit):
        fit = _evenly_weighted(site, fit)
    return fit


def clear_of_interference(site: Site, links: LinkSamples) -> LinkSamples:
    """For links whose path is not known yet: without the trends of their strongest components, weighted."""
    if not len(links) or links.plan.shape[0] < thresholds.MIN_BEAMS_FOR_TRENDS:
        return links
    rates = np.array([doppler_rates(site, links.plan)])
    for _ in range(thresholds.MAX_TRENDS):
        irs, _, _ = rank_one_factors(links.values, iterations=3)
        before, links = links, without_trends(links, irs, rates)
        if links is before:
            break
    probe = irs.conj() / (np.linalg.norm(irs, axis=1, keepdims=True) + 1e-30)
    left = _left_in_pairs(links, probe)
    # What a strong component leaves is its own misfit rather than noise.
    is_noise = thresholds.MOSTLY_NOISE * left.sum(1) > links.pair_energy.sum(1)
    return weighted(links, np.where(is_noise[:, None], left, 1.0))


def _clear_of_trends(site: Site, fit: Fit, start: Floats) -> Fit:
    others = np.tile(doppler_rates(site, fit.links.plan), (len(start), 1))
    for _ in range(thresholds.MAX_TRENDS):
        # A strong trend spoils the path's own rate.
        rates = np.hstack([fit.paths.parameters[:, DOPPLER_RATE, None], others])
        links = without_trends(fit.links, fit.residual.in_surface, rates)
        if links is fit.links:
            links = without_outliers(links, fit.residual.in_surface)
        if links is fit.links:
            break
        if links.plan.expected is None:  # a long sweep's start was sought with the trend in it
            start = start_near(site, links, start)
        fit = fit_links(site, links, start)
    return fit


def _as_late_as_before(site: Site, links: LinkSamples, start: Floats) -> Fit | None:
    """A short cut for a track whose codewords are well off time; None if it does not apply."""
    if abs(links.lately_late) < thresholds.FORESEEN_LATENESS:
        return None
    rough = fit_links(site, CodewordTiming(site, links, start).realigned(links.lately_late), start)
    fit = rough if symptoms.hints_at_trends(rough) else _on_time(site, links, rough)
    return None if fit is rough else fit


def _on_time(site: Site, links: LinkSamples, fit: Fit) -> Fit:
    for _ in range(thresholds.MAX_REALIGNMENTS):
        before = fit.paths.parameters
        timing = CodewordTiming(site, links, before)
        if not (late := timing.samples_late(fit.pair_snr)):
            break
        fit = fit_links(site, timing.realigned(late), before)
        if fit.surface_moved(before).max() < thresholds.REALIGNED_ENOUGH:
            break
    return fit


def _evenly_weighted(site: Site, fit: Fit) -> Fit:
    links, left = fit.links, _left_in_pairs(fit.links, fit.surface_probe)
    # Fading is uneven too, but the covariance follows it better than weights could.
    is_noise = left.sum(1) < thresholds.MOSTLY_NOISE * fit.residual.noise * links.values[0].size
    links = weighted(links, np.where(is_noise[:, None], left, 1.0))
    return fit if links is fit.links else fit_links(site, links, fit.paths.parameters)


def _left_in_pairs(links: LinkSamples, probe: Complexes) -> Floats:
    """Each pair's energy (L, pairs) off the unit course whose conjugate is `probe` (L, D_irs)."""
    return np.maximum(links.pair_energy - np.abs(probe[:, None] @ links.by_pair)[:, 0] ** 2, 0.0)
