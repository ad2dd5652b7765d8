"""Echoes that move but ignore the surface's codewords: its own reflection, an airframe, a detuned path.

Over the codewords a path jumps at random, while such an echo follows a *trend*: a tone whose amplitude
changes slowly. docs/theory.md, "Interference", has the test that tells them apart.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.dictionary import periodic_peak, ramp_grid
from tmirs_ros.model.types import Complexes, Floats


def without_trends(links: LinkSamples, courses: Complexes, rates: Floats) -> LinkSamples:
    """`links` less the trend in each of the `courses` (L, D_irs); the same object if there is none.

    Each link's Doppler `rates` (L or 1, n) are tried.
    """
    slices = links.plan.shape[0]
    if slices < thresholds.MIN_BEAMS_FOR_TRENDS:
        return links
    chirps = np.exp(1j * math.pi * rates[..., None] * links.plan.times[0] ** 2)
    spectra = np.abs((courses[:, None] * chirps.conj()) @ ramp_grid(slices).T) ** 2
    strongest, mean = spectra.max(2), spectra[:, 0].mean(1)
    suspects = np.flatnonzero(strongest.max(1) > thresholds.TREND_PEAK * mean).tolist()
    found = {}
    for row in suspects:
        rate = strongest[row].argmax()
        ramp = periodic_peak(np.sqrt(spectra[row, rate, None]))[0][0]
        tone = chirps[row % len(chirps), rate] * np.exp(2j * math.pi * ramp * np.arange(slices))
        found[row] = _evident(courses[row], tone * _polynomials(slices), links.trends[row])
    return _without(links, found)


def without_outliers(links: LinkSamples, left: Complexes) -> LinkSamples:
    """`links` less a codeword whose residual in `left` (L, D_irs) stands out, as at a blockage's edge."""
    power = np.abs(left) ** 2
    suspects = np.flatnonzero(power.max(1) > thresholds.OUTLIER_PEAK * power.mean(1)).tolist()
    if not len(suspects):
        return links
    worst = np.eye(left.shape[1])[power.argmax(1), None]
    return _without(links, {row: _evident(left[row], worst[row], links.trends[row]) for row in suspects})


def _without(links: LinkSamples, found: dict[int, Complexes]) -> LinkSamples:
    """`links` less the orthonormal courses `found` for some of its rows."""
    if not any(map(len, found.values())):
        return links
    added = np.zeros((len(links), max(map(len, found.values())), links.plan.shape[0]), dtype=complex)
    for row, trend in found.items():
        added[row, : len(trend)] = trend
    basis = added.astype(links.values.dtype)
    left = links.by_pair - basis.swapaxes(1, 2) @ (basis.conj() @ links.by_pair)
    return replace(links.with_values(left), trends=np.concatenate([links.trends, added], axis=1))


def _evident(course: Complexes, candidates: Complexes, known: Complexes) -> Complexes:
    """The first few `candidates` (n, D_irs) that explain more of `course` than chance, made orthonormal."""
    known = known[known.any(1)]
    most = min(int(len(course) * thresholds.MAX_TREND_SHARE) - len(known), len(candidates))
    if most < 1:
        return known[:0]
    columns = np.vstack([known, candidates[:most]]).T
    basis = np.linalg.qr(columns)[0].T[len(known) :]
    explained = np.cumsum(np.abs(basis.conj() @ course) ** 2) / np.vdot(course, course).real
    counts = np.arange(1, most + 1)
    evidence = -(len(course) - len(known) - counts) * np.log(np.maximum(1.0 - explained, 1e-12))
    evidence -= thresholds.TREND_EVIDENCE + thresholds.TREND_EVIDENCE_PER_TERM * counts
    return basis[: counts[evidence.argmax()] if evidence.max() > 0.0 else 0]


@lru_cache(maxsize=8)
def _polynomials(count: int) -> Floats:
    return np.polynomial.legendre.legvander(np.linspace(-1.0, 1.0, count), count - 1).T
