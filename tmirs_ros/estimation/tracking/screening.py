"""Faults of the radio and its driver, which show in the samples and not in the angles."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.results import Link, Track
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.model.geometry import DOPPLER, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep, applied_plan
from tmirs_ros.model.types import Complexes, Flags, Floats

REPEATS = "the driver of {} repeats its last samples under new stamps"
CLIPS = "the samples of {} are clipped: lower the gain"
OLD_BEAMS = "the beams of {} are not those of the plan: check that each plan is applied, and in time"


class Screen:
    """Keeps each hint for `MEMORY_S`, since these faults soon end the track."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._last: dict[tuple[object, ...], bytes] = {}
        self._power = np.full(len(site.receivers), np.inf)
        self._unfit: set[int] = set()
        self._signs: dict[tuple[int, int], tuple[float, bytes]] = {}
        self._seen_at: dict[tuple[str, int], float] = {}

    def review(self, sweep: Sweep, track: Track, had_fault: bool) -> Track:
        """The `track` that came of `sweep`, with what the samples show, which explains all else."""
        self._check_beams(sweep, [link.status == "used" and not had_fault for link in track.links])
        names: dict[str, list[str]] = {}
        for (hint, station), seen_at in sorted(self._seen_at.items()):
            if sweep.stamp - seen_at < thresholds.MEMORY_S:
                names.setdefault(hint, []).append(self._site.stations[station].name)
        if not names:
            return track
        unfit = {k: Link(track.links[k].name, "bad_samples") for k in self._unfit}
        links = tuple(unfit.get(k, link) for k, link in enumerate(track.links))
        hints = tuple(hint.format(", ".join(stations)) for hint, stations in names.items())
        return replace(track, links=links, hints=hints)

    def fit_for_use(self, sweep: Sweep) -> Sweep:
        """Without the links whose samples would only confirm the prediction, wherever the vehicle is."""
        # Clipping makes the three beams equally strong. Random beams suffer little from it.
        clipped = _share_at_peak(sweep.samples) > thresholds.CLIPPED_SHARE if sweep.plan.is_steered else None
        kept, is_wary = [], sweep.plan.is_steered and self._seen_at
        for row, receiver in enumerate(sweep.receiver_indices):
            key, first = (receiver, sweep.plan.shape), sweep.samples[row, 0].tobytes()
            repeats = self._last.get(key) == first and np.abs(sweep.samples[row, 0]).sum() > 0.0
            self._last[key] = first  # noise never repeats itself
            if repeats or (clipped is not None and clipped[row]):
                self._seen_at[REPEATS if repeats else CLIPS, receiver + 1] = sweep.stamp
            elif not (is_wary and self._has_old_beams(receiver, sweep.stamp)):
                kept.append(row)
        receivers = tuple(sweep.receiver_indices[row] for row in kept)
        self._unfit = set(sweep.receiver_indices) - set(receivers)
        return Sweep(sweep.stamp, sweep.plan, sweep.samples[kept], receivers) if self._unfit else sweep

    def _check_beams(self, sweep: Sweep, used: list[bool]) -> None:
        """Whether a link that is as strong as ever, and yet not `used`, bears another plan's signs."""
        plan = applied_plan(self._site, sweep.plan)
        if plan.expected is None or max(plan.shape[1:]) > 4:  # a larger grid's outer beams miss the vehicle
            return
        for receiver, samples in zip(sweep.receiver_indices, sweep.samples, strict=True):
            power = np.vdot(samples, samples).real / samples.size
            if used[receiver]:
                self._power[receiver] = power
            elif self._seen_at.get((REPEATS, receiver + 1)) == sweep.stamp:
                continue  # old samples bear old signs, through no fault of the beams
            elif self._power[receiver] / 2.0 < power < math.inf:
                varying, aim, site = samples - samples.mean(0), plan.expected[receiver], self._site
                tx = plan.tx_codebook @ site.tx_array.steering(aim[TX])
                rx = plan.rx_codebook[receiver] @ site.rx_array.steering(aim[RX])
                for axis, station, response in ((1, 0, tx), (2, receiver + 1, rx)):
                    planned = np.exp(1j * (math.tau * aim[DOPPLER] * plan.times[axis] + np.angle(response)))
                    flips = _flips(np.moveaxis(varying, axis, 0).reshape(len(planned), -1), planned)
                    if flips.any():
                        # Multipath in a sidelobe has other signs too, but the same ones under every plan.
                        seen_at, last = self._signs.get((receiver, axis), (-math.inf, b""))
                        if sweep.stamp - seen_at < thresholds.COHERENCE_S and last != flips.tobytes():
                            self._seen_at[OLD_BEAMS, station] = sweep.stamp
                        self._signs[receiver, axis] = sweep.stamp, flips.tobytes()

    def _has_old_beams(self, receiver: int, stamp: float) -> bool:
        seen_at = max(self._seen_at.get((OLD_BEAMS, station), -math.inf) for station in (0, receiver + 1))
        return stamp - seen_at < thresholds.COHERENCE_S


def _share_at_peak(samples: Complexes) -> Floats:
    """Of each link's I and Q values, under the surface's first codewords."""
    some = np.array(samples[:, :8], complex, order="C")
    parts = np.abs(some.view(float).reshape(-1, 2 * math.prod(some.shape[1:])))
    return (parts > np.nextafter(parts.max(1, keepdims=True), 0.0)).sum(1) / parts.shape[1]


def _flips(by_beam: Complexes, planned: Complexes) -> Flags:
    """Which beams are in antiphase with the first, beyond what is `planned`. None unless all are clear."""
    products = (by_beam @ by_beam[0].conj()) * planned.conj() * planned[0]
    power = (np.abs(by_beam) ** 2).sum(1)
    return (products.real < 0.0) & (products.real**2 > power * power[0] / 2.0).all()
