"""The samples of the links worth looking at, without their fixed echoes and safe to work in."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.results import LinkStatus, Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep, applied_plan
from tmirs_ros.model.types import Complexes, Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class LinkSamples:
    """`values` (L, D_irs, D_tx, D_rx) of the links to `receiver` (L), and what was done to them.

    `trends` (L, R, D_irs) are orthonormal courses over the surface's codewords, or zeros. They are gone from
    every pair of beams, so a model has to lose them too. `beam_weights` (L, D_tx + D_rx) have been multiplied
    in. `lateness_s` (L) is how late the codewords came; the values are as if they had not. `lately_late`
    is by how many samples more earlier sweeps were late, if at all, so that this one need not prove it.
    """

    plan: BeamPlan
    receiver: Integers
    values: Complexes
    trends: Complexes
    beam_weights: Floats | None
    lateness_s: Floats
    lately_late: float = 0.0

    def __len__(self) -> int:
        return len(self.receiver)

    @cached_property
    def by_pair(self) -> Complexes:
        """The values (L, D_irs, pairs), with the pairs of beams in the order of their turns."""
        slices, rows, columns = self.plan.shape
        return self.values.reshape(len(self), slices, rows * columns)

    @cached_property
    def slice_energy(self) -> Floats:
        """(L, D_irs)"""
        parts = self.by_pair.view(self.values.real.dtype)[:, :, None]
        return (parts @ parts.swapaxes(2, 3))[:, :, 0, 0].astype(float)

    @cached_property
    def pair_energy(self) -> Floats:
        """(L, pairs)"""
        parts = self.by_pair.view(self.values.real.dtype)
        squares = np.einsum("lqp,lqp->lp", parts, parts)
        return (squares[:, ::2] + squares[:, 1::2]).astype(float)

    @cached_property
    def freedom(self) -> Floats:
        """How many (L) of the surface's codewords are left to a pair of beams."""
        return self.plan.shape[0] - self.trends.any(2).sum(1)

    @property
    def station_weights(self) -> tuple[Floats, Floats] | tuple[None, None]:
        """The `beam_weights` of the transmitter and of the receiver."""
        weights, rows = self.beam_weights, self.plan.shape[1]
        return (None, None) if weights is None else (weights[:, :rows], weights[:, rows:])

    def with_values(self, values: Complexes) -> LinkSamples:
        shape = self.values.shape
        return replace(self, values=np.ascontiguousarray(values, self.values.dtype).reshape(shape))

    def with_weights(self, tx: Floats, rx: Floats) -> LinkSamples:
        """With the samples of each TX beam (L, D_tx) and RX beam (L, D_rx) scaled."""
        pairs = (tx[:, None, :, None] * rx[:, None, None]).astype(self.values.real.dtype)
        weights = np.hstack([tx, rx]) * (1.0 if self.beam_weights is None else self.beam_weights)
        return replace(self, values=self.values * pairs, beam_weights=weights)

    def select(self, which: Integers | Flags) -> LinkSamples:
        if which.dtype == bool and which.all():
            return self
        weights = None if self.beam_weights is None else self.beam_weights[which]
        rows = self.receiver[which], self.values[which], self.trends[which], weights, self.lateness_s[which]
        return LinkSamples(self.plan, *rows, self.lately_late)

    def without(self, paths: Paths) -> LinkSamples:
        """The links that have none of these paths."""
        return self.select((self.receiver[:, None] != paths.receiver).all(1))

    def detrended(self, courses: Complexes) -> Complexes:
        """`courses` (L, n, D_irs) over the surface's codewords, without the trends."""
        return courses - courses @ self.trends.conj().swapaxes(1, 2) @ self.trends


def screen_sweep(
    site: Site, sweep: Sweep, lateness_s: float = 0.0
) -> tuple[LinkSamples, dict[int, LinkStatus]]:
    """The links whose samples are finite and vary; and what is wrong with the others.

    Whatever stands still is the same under every codeword of the surface, so each pair of beams loses
    its mean if the means are more than noise. The whole codewords in `lateness_s` are allowed for.
    """
    plan, receiver = applied_plan(site, sweep.plan), np.array(sweep.receiver_indices, dtype=int)
    codeword_s = plan.duration_s / plan.shape[0]
    behind = round(lateness_s / codeword_s) if codeword_s else 0
    if behind:
        plan = replace(plan, irs_codebook=np.roll(plan.irs_codebook, behind, axis=0))
    # A search sweep shows a slight lateness too poorly to be worth it, and suffers nothing from it.
    has_been_late = (
        plan.expected is not None and abs(lateness_s) > thresholds.SLIGHTEST_LATENESS * plan.sample_period_s
    )
    lately_late = (lateness_s - behind * codeword_s) / plan.sample_period_s if has_been_late else 0.0
    timing = np.full(len(receiver), behind * codeword_s), lately_late
    with np.errstate(all="ignore"):
        links = _without_fixed_echoes(plan, receiver, sweep.samples, timing)
        energy, (least, most) = links.slice_energy.sum(1).tolist(), thresholds.SAFE_ENERGY
        if all(least < value < most for value in energy):
            return links, {}
        samples = sweep.samples.astype(complex)
        peaks = np.abs(samples).max((1, 2, 3), keepdims=True)
        links = _without_fixed_echoes(plan, receiver, samples / peaks, timing)
        sound = links.slice_energy.sum(1) > thresholds.ROUNDING_ENERGY
    silent: dict[int, LinkStatus] = {
        int(index): "no_signal" if np.isfinite(peak) else "bad_samples"
        for index, peak in zip(receiver[~sound], peaks.ravel()[~sound], strict=True)
    }
    return links.select(sound), silent


def _without_fixed_echoes(
    plan: BeamPlan, receiver: Integers, samples: Complexes, timing: tuple[Floats, float]
) -> LinkSamples:
    count, (slices, rows, columns) = len(receiver), plan.shape
    is_short = slices * rows * columns < thresholds.DOUBLE_PRECISION_BELOW
    precision = np.complex128 if is_short else np.complex64

    def links_of(values: Complexes, trends: Complexes) -> LinkSamples:
        values = np.ascontiguousarray(values, precision).reshape(samples.shape)
        return LinkSamples(plan, receiver, values, trends, None, *timing)

    steady = _steady(count, slices)
    if slices < thresholds.MIN_BEAMS_FOR_TRENDS:
        return links_of(samples, steady[:, :0])
    values = samples.astype(np.result_type(samples, precision), copy=False).reshape(
        count, slices, rows * columns
    )
    mean = np.full((1, slices), 1.0 / slices, values.dtype) @ values
    if not is_short:  # a few pairs of beams cannot show that there is none
        links = links_of(samples, steady[:, :0])
        # The quietest codeword holds little but noise, unless it holds a fixed echo too.
        chance = links.slice_energy.min(1) * (
            1.0 + thresholds.FIXED_ECHO_SIGNIFICANCE / math.sqrt(rows * columns)
        )
        if (slices * (np.abs(mean[:, 0]) ** 2).sum(1) < chance).all():
            return links
    return links_of(values - mean, steady)


@lru_cache(maxsize=32)
def _steady(count: int, slices: int) -> Complexes:
    """The trend (L, 1, D_irs) of what stands still."""
    return np.full((count, 1, slices), slices**-0.5 + 0j)
