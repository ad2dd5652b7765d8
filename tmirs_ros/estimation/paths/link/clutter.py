"""Cancels what ignores the surface's codewords and yet moves: its own reflection, an airframe, a CFO's tone.

Over the codewords a path jumps at random, while such clutter is a tone whose amplitude changes slowly, or a
burst under one codeword. docs/theory.md, "Interference", has the test that tells them apart.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.chance import chance_level
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.grids import periodic_peak, ramp_grid, ramps
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Flags, Floats


def clutter_peaks(plan: BeamPlan, courses: Complexes, rates: Floats) -> tuple[Flags, Floats, Floats]:
    """Which `courses` (L, D_irs) seem to hold clutter; their energy in each tone and under each codeword.

    The tones (L, n, 2 D_irs) are chirped at each link's Doppler `rates` (L, n) or (n).
    """
    slices = plan.shape[0]
    tones = np.abs((courses[:, None] * ramps(rates, plan.times[0] ** 2 / 2.0)) @ ramp_grid(slices).T) ** 2
    tones, bursts = tones / slices, np.abs(courses) ** 2
    least = -math.expm1(-chance_level(looks=1) / max(slices - 1, 1)) * bursts.sum(1)
    suspect = np.maximum(tones.max((1, 2)), bursts.max(1)) > least
    return suspect & (slices >= thresholds.FEW_CODEWORDS), tones, bursts


def without_clutter(links: LinkSamples, courses: Complexes, rates: Floats) -> LinkSamples:
    """`links` less the clutter in each of the `courses` (L, D_irs); the same object if there is none."""
    suspect, tones, bursts = clutter_peaks(links.plan, courses, rates)
    slices, found = links.plan.shape[0], {}
    for row in np.flatnonzero(suspect).tolist():
        if bursts[row].max() > tones[row].max():  # as at a blockage's edge
            candidates = np.eye(slices, dtype=complex)[[bursts[row].argmax()]]
        else:
            best = tones[row].max(1).argmax()
            ramp = periodic_peak(np.sqrt(tones[row, best, None]))[0][0]
            chirp = ramps(np.broadcast_to(rates, tones.shape[:2])[row, best], links.plan.times[0] ** 2 / 2.0)
            polynomials = np.polynomial.legendre.legvander(np.linspace(-1.0, 1.0, slices), slices // 2).T
            candidates = (chirp * ramps(ramp, np.arange(slices))).conj() * polynomials
        found[row] = _evident(courses[row], candidates, links.clutter[row])
    if not any(map(len, found.values())):
        return links
    added = np.zeros((len(links), max(map(len, found.values())), slices), dtype=complex)
    for row, clutter in found.items():
        added[row, : len(clutter)] = clutter
    basis = added.astype(links.values.dtype)
    left = links.by_pair - basis.swapaxes(1, 2) @ (basis.conj() @ links.by_pair)
    return replace(links.with_values(left), clutter=np.concatenate([links.clutter, added], axis=1))


def _evident(course: Complexes, candidates: Complexes, known: Complexes) -> Complexes:
    """The first few `candidates` (n, D_irs) that explain more of `course` than chance, made orthonormal."""
    known, slices = known[known.any(1)], len(course)
    most = min(int(slices * thresholds.MAX_CLUTTER_SHARE) - len(known), len(candidates))
    if most < 1:
        return known[:0]
    basis = np.linalg.qr(np.vstack([known, candidates[:most]]).T)[0].T[len(known) :]
    explained = np.cumsum(np.abs(basis.conj() @ course) ** 2) / np.vdot(course, course).real
    counts = np.arange(1, most + 1)
    evidence = -(slices - len(known) - counts) * np.log(np.maximum(1.0 - explained, 1e-12))
    evidence -= chance_level(looks=slices) + 2.0 * (counts - 1)  # Akaike's price for each further term
    return basis[: counts[evidence.argmax()] if evidence.max() > 0.0 else 0]
