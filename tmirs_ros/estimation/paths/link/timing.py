"""Codewords that come late or early: how much, and the samples as if they had not.

A late surface still holds its last codeword while the first pairs of beams take their turn; an early one
already holds its next during the last pairs. Each pair is judged with a gain of its own, so the
stations' directions, which lateness spoils, do not enter.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.results import DOPPLER_RATE, IRS_DRIFT
from tmirs_ros.model.geometry import DOPPLER, IRS
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats

_ON_TIME, _LATE, _EARLY = range(3)
_SHIFTS = np.array([0, 1, -1])  # codewords by which the surface is behind
_OFF_TIME = slice(_LATE, None)


class CodewordTiming:
    """Every pair of beams against the surface's course: with its codeword, the last one, and the next."""

    def __init__(self, site: Site, links: LinkSamples, parameters: Floats) -> None:
        plan, self._links = links.plan, links
        times, slices = plan.times[0], plan.shape[0]
        doppler, rate = parameters[:, DOPPLER, None], parameters[:, DOPPLER_RATE, None]
        self._carrier = np.exp(2j * math.pi * times * (doppler + rate * times / 2.0))
        held = (np.arange(slices) - _SHIFTS[:, None]) % slices
        if np.count_nonzero(drift := parameters[:, None, IRS_DRIFT]):
            elements = site.irs_array.steering(parameters[:, None, IRS] + drift * times[:, None])
            responses = (elements @ plan.irs_codebook.T)[:, np.arange(slices), held]
        else:
            responses = (site.irs_array.steering(parameters[:, IRS]) @ plan.irs_codebook.T)[:, held]
        self._courses = courses = links.detrended(responses * self._carrier[:, None])
        gram = courses.conj() @ courses.swapaxes(1, 2)
        energy = gram[:, _ON_TIME, _ON_TIME, None, None].real + 1e-300
        self._gram = gram / energy
        self._heard = (courses.conj() * energy**-0.5).astype(links.values.dtype) @ links.by_pair
        self._on_time_energy = np.abs(self._heard[:, _ON_TIME]) ** 2

    def samples_late(self, pair_snr: Floats) -> float:
        """The likeliest lateness of all links, given their `pair_snr` (L, pairs); 0 unless it shows."""
        overlap = self._gram[:, _ON_TIME, _OFF_TIME, None]
        power = self._gram.diagonal(axis1=1, axis2=2)[:, _OFF_TIME, None].real
        apart = np.maximum(power - np.abs(overlap) ** 2, 1e-9)
        on_time, off_time = self._heard[:, None, _ON_TIME], self._heard[:, _OFF_TIME]
        beyond = off_time - overlap.conj() * on_time
        energy = self._links.pair_energy[:, None]
        left = energy - self._on_time_energy[:, None] - np.abs(beyond) ** 2 / apart
        noise = np.maximum(left, 1e-6 * energy + 1e-30) / (self._links.freedom[:, None, None] - 2)
        weight = (pair_snr / (1.0 + pair_snr))[:, None] / noise  # a faint pair says little either way

        def evidence(share: Floats | float) -> Floats:
            """The log-likelihood (2, pairs) that this `share` of each pair's turn was off time."""
            rest = 1.0 - share
            mixed = np.abs(rest * on_time + share * off_time) ** 2
            mixed /= rest * rest + share * (share * power + 2.0 * rest * overlap.real) + 1e-9
            return _from_the_edge((weight * (mixed - self._on_time_energy[:, None])).sum(0))

        stray = beyond / apart
        gain = on_time + (1.0 - overlap) * stray
        share = (weight * (stray * gain.conj()).real).sum(0) / ((weight * np.abs(gain) ** 2).sum(0) + 1e-300)
        share = share.clip(0.0, 1.0)
        whole = evidence(1.0)
        total = whole.cumsum(1) - whole + evidence(share)
        side, pair = divmod(int(total.argmax()), total.shape[1])
        if not total[side, pair] > (0.0 if self._links.lately_late else thresholds.LATENESS_EVIDENCE):
            return 0.0
        return float(_SHIFTS[_OFF_TIME][side] * (pair + _from_the_edge(share)[side, pair]))

    def realigned(self, samples_late: float) -> LinkSamples:
        """The links as a punctual surface would have given them."""
        links, side = self._links, _LATE if samples_late > 0.0 else _EARLY
        count = math.ceil(abs(samples_late))
        pairs = np.arange(count) if side == _LATE else -1 - np.arange(count)
        share = np.minimum(abs(samples_late) - np.arange(count), 1.0)
        planned = self._courses[:, _ON_TIME, :, None]
        held = planned + share * (self._courses[:, side, :, None] - planned)
        heard = links.by_pair[:, :, pairs]
        gain = (held.conj() * heard).sum(1, keepdims=True) / (_energy(held) + 1e-300)
        # What the path leaves, fading above all, belongs to the codeword that was on the longest.
        left, carrier = heard - gain * held, self._carrier[..., None]
        moved = np.roll(left * carrier.conj(), -_SHIFTS[side], axis=1) * carrier
        moved = links.detrended(moved.swapaxes(1, 2)).swapaxes(1, 2)
        values = links.by_pair.copy()
        values[:, :, pairs] = gain * planned + np.where(share > 0.5, moved, left)
        lateness_s = links.lateness_s + samples_late * links.plan.sample_period_s
        return replace(links.with_values(values), lateness_s=lateness_s)


def _from_the_edge(table: Floats) -> Floats:
    """Values (2, pairs) for lateness and earliness, each in the order in which it reaches the pairs."""
    return np.array([table[0], table[1, ::-1]])


def _energy(columns: Complexes) -> Floats:
    return (np.abs(columns) ** 2).sum(1, keepdims=True)
