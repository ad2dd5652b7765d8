"""The samples of the links worth looking at, without their static clutter and safe to work in."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tmirs_ros.estimation.chance import LEVEL_DOUBT, SIGMAS
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.model import LinkModel, linearise_links
from tmirs_ros.estimation.paths.link.rank_one import rank_one_factors
from tmirs_ros.estimation.results import LinkStatus, Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep, applied_plan
from tmirs_ros.model.types import Complexes, Flags, Floats, Integers

EPSILON = float(np.finfo(np.float32).eps)  # samples are stored, and long sweeps fitted, in single precision


@dataclass(frozen=True, eq=False)
class LinkSamples:
    """`values` (L, D_irs, D_tx, D_rx) of the links to `receiver` (L), and what a model of them must know.

    `clutter` (L, R, D_irs) holds orthonormal courses over the surface's codewords, or zeros, which are gone
    from every pair of beams. `beam_weights` (L, D_tx + D_rx) have been multiplied in. The surface is taken
    to be `timing_offset` samples behind `plan`, whose codewords have been put back by `delay_s`.
    """

    plan: BeamPlan
    receiver: Integers
    values: Complexes
    clutter: Complexes
    beam_weights: Floats | None = None
    timing_offset: float = 0.0
    delay_s: float = 0.0

    def __len__(self) -> int:
        return len(self.receiver)

    @property
    def by_pair(self) -> Complexes:
        """The values (L, D_irs, pairs), with the pairs of beams in the order of their slots."""
        slices, rows, columns = self.plan.shape
        return self.values.reshape(len(self), slices, rows * columns)

    @cached_property
    def slice_energy(self) -> Floats:
        """(L, D_irs)"""
        parts = self.by_pair.view(self.values.real.dtype)[:, :, None]
        return (parts @ parts.swapaxes(2, 3))[:, :, 0, 0].astype(float)

    @cached_property
    def freedom(self) -> Floats:
        """How many (L) of the surface's codewords are left to a pair of beams."""
        return self.plan.shape[0] - self.clutter.any(2).sum(1)

    @cached_property
    def strongest(self) -> tuple[Complexes, Complexes, Complexes]:
        """The `rank_one_factors` of each link's strongest component."""
        return rank_one_factors(self.values, iterations=4)

    def above_noise(self, course: Complexes | None = None) -> Flags:
        """Whether that component (L), or the one with this `course`, is stronger than any in noise."""
        energy = (np.abs(self.strongest[0] if course is None else course) ** 2).sum(1)
        chance = sum(map(math.sqrt, self.plan.shape)) ** 2
        share = LEVEL_DOUBT * chance / (chance + math.prod(self.plan.shape))
        return energy > share * self.slice_energy.sum(1)

    def model(self, site: Site, parameters: Floats, timing_offset: float = 0.0) -> LinkModel:
        """Of one path a link, with `parameters` (L, 10)."""
        return linearise_links(
            site, self.plan, self.receiver, parameters, self.beam_weights, self.clutter, timing_offset
        )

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
        rows = self.receiver[which], self.values[which], self.clutter[which], weights
        return LinkSamples(self.plan, *rows, self.timing_offset, self.delay_s)

    def without(self, paths: Paths) -> LinkSamples:
        """The links that have none of these paths."""
        return self.select((self.receiver[:, None] != paths.receiver).all(1))


def energy_in_pairs(by_pair: Complexes) -> Floats:
    """Of samples (L, D_irs, pairs), over the surface's codewords: (L, pairs)."""
    parts = by_pair.view(by_pair.real.dtype)
    squares = np.einsum("lqp,lqp->lp", parts, parts)
    return np.add(squares[:, ::2], squares[:, 1::2], dtype=float)


def screen_sweep(
    site: Site, sweep: Sweep, lateness_s: float = 0.0
) -> tuple[LinkSamples, dict[int, LinkStatus]]:
    """The links whose samples are finite and vary; and what is wrong with the others.

    The fit of the timing offset will start from `lateness_s`.
    """
    plan, receiver = applied_plan(site, sweep.plan), np.array(sweep.receiver_indices, dtype=int)
    timing, pairs = (0.0, 0.0), plan.shape[1] * plan.shape[2]
    if plan.duration_s and abs(samples_late := lateness_s / plan.sample_period_s) > EPSILON:
        if behind := round(samples_late / pairs):
            plan = replace(plan, irs_codebook=np.roll(plan.irs_codebook, behind, axis=0))
        timing = samples_late - behind * pairs, behind * pairs * plan.sample_period_s
    is_short = math.prod(plan.shape) < thresholds.SHORT_SWEEP

    def screened(samples: Complexes) -> LinkSamples:
        values = np.ascontiguousarray(samples, np.complex128 if is_short else np.complex64)
        no_clutter = np.zeros((len(values), 0, plan.shape[0]), complex)
        links = LinkSamples(plan, receiver, values, no_clutter, None, *timing)
        return _without_static_clutter(links, samples, is_short)

    with np.errstate(all="ignore"):
        links = screened(sweep.samples)
        # Products of two energies have to stay within single precision.
        if all(EPSILON**2 < energy < EPSILON**-2 for energy in links.slice_energy.sum(1).tolist()):
            return links, {}
        samples = sweep.samples.astype(complex)
        peaks = np.abs(samples).max((1, 2, 3), keepdims=True)
        links = screened(samples / peaks)
        sound = links.slice_energy.mean(1) > pairs * EPSILON**2  # more than rounding
    silent: dict[int, LinkStatus] = {
        int(index): "no_signal" if np.isfinite(peak) else "bad_samples"
        for index, peak in zip(receiver[~sound], peaks.ravel()[~sound], strict=True)
    }
    return links.select(sound), silent


def _without_static_clutter(links: LinkSamples, samples: Complexes, always: bool) -> LinkSamples:
    """What stands still is the same under every codeword of the surface: each pair's mean in `samples`."""
    count, slices, pairs = links.by_pair.shape
    if slices < thresholds.FEW_CODEWORDS:
        return links
    values = links.by_pair if always else samples.reshape(count, slices, pairs)
    mean = np.full((1, slices), 1.0 / slices, np.result_type(values, np.complex64)) @ values
    if not always:
        # The quietest codeword holds little but noise, unless it holds clutter too. It is quieter by chance.
        room = (SIGMAS + math.sqrt(2.0 * math.log(slices))) / math.sqrt(pairs)
        if (slices * (np.abs(mean[:, 0]) ** 2).sum(1) < links.slice_energy.min(1) * (1.0 + room)).all():
            return links
    left = np.ascontiguousarray(values - mean, links.values.dtype).reshape(samples.shape)
    steady = np.full((count, 1, slices), slices**-0.5 + 0j)
    return LinkSamples(links.plan, links.receiver, left, steady, None, links.timing_offset, links.delay_s)
