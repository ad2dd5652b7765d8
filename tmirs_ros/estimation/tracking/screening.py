"""Faults of the radio and its driver, which show in the samples and not in the angles."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.beams import beam_signs
from tmirs_ros.model.geometry import DOPPLER
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.model.types import Complexes, Floats

REPEATS = "the driver of {} repeats its last samples under new stamps"
CLIPS = "the samples of {} are clipped: lower the gain"
OLD_BEAMS = "the beams of {} are not those of the plan: check that each plan is applied, and in time"


class Screen:
    """Keeps each hint for `MEMORY_S`, since these faults soon end the track."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._last: dict[tuple[object, ...], bytes] = {}
        self._power = np.full(len(site.receivers), np.inf)
        self._seen_at: dict[tuple[str, int], float] = {}

    def hints(self, stamp: float) -> tuple[str, ...]:
        names: dict[str, list[str]] = {}
        for (hint, station), seen_at in sorted(self._seen_at.items()):
            if stamp - seen_at < thresholds.MEMORY_S:
                names.setdefault(hint, []).append(self._site.stations[station].name)
        return tuple(hint.format(", ".join(stations)) for hint, stations in names.items())

    def fit_for_use(self, sweep: Sweep) -> Sweep:
        """Without the links whose samples would only confirm the prediction, wherever the vehicle is."""
        # Clipping makes the three beams equally strong. Random beams suffer little from it.
        clipped = _share_at_peak(sweep.samples) > thresholds.CLIPPED_SHARE if sweep.plan.is_steered else None
        kept = []
        for row, receiver in enumerate(sweep.receiver_indices):
            first = sweep.samples[row, 0]
            repeats = self._last.get((receiver, first.shape)) == first.tobytes() and np.abs(first).sum() > 0.0
            self._last[receiver, first.shape] = first.tobytes()  # noise never repeats itself
            if repeats or (clipped is not None and clipped[row]):
                self._seen_at[REPEATS if repeats else CLIPS, receiver + 1] = sweep.stamp
            else:
                kept.append(row)
        if len(kept) == len(sweep.samples):
            return sweep
        receivers = tuple(sweep.receiver_indices[row] for row in kept)
        return Sweep(sweep.stamp, sweep.plan, sweep.samples[kept], receivers)

    def check_beams(self, sweep: Sweep, used: Collection[int]) -> None:
        """Whether a link that is as strong as ever, and yet not `used`, bears another plan's signs."""
        plan = sweep.plan
        if plan.expected is None or max(plan.shape[1:]) > 4:  # a larger grid's outer beams miss the vehicle
            return
        for receiver, samples in zip(sweep.receiver_indices, sweep.samples, strict=True):
            power = np.vdot(samples, samples).real / samples.size
            if receiver in used:
                self._power[receiver] = power
            elif self._power[receiver] / 2.0 < power < math.inf:
                varying = samples - samples.mean(0)
                for axis, station in ((1, 0), (2, receiver + 1)):
                    ramp = np.exp(2j * math.pi * plan.expected[receiver, DOPPLER] * plan.times[axis])
                    planned = ramp * beam_signs(plan.plan_id, len(ramp))
                    if _has_other_signs(np.moveaxis(varying, axis, 0).reshape(len(ramp), -1), planned):
                        self._seen_at[OLD_BEAMS, station] = sweep.stamp


def _share_at_peak(samples: Complexes) -> Floats:
    """Of each link's I and Q values, under the surface's first codewords."""
    some = np.ascontiguousarray(samples[:, :8], np.complex128)
    parts = np.abs(some.view(float).reshape(len(some), -1 if len(some) else 1))
    with np.errstate(invalid="ignore"):
        return (parts > 0.999 * parts.max(1, keepdims=True)).sum(1) / parts.shape[1]


def _has_other_signs(by_beam: Complexes, planned: Complexes) -> bool:
    """Beams around one direction hear it in phase, apart from what is `planned`."""
    products = (by_beam @ by_beam.conj().T) * np.outer(planned.conj(), planned)
    power = products.diagonal().real
    return bool((products.real < -np.sqrt(np.outer(power, power) / 2.0)).any())
