"""The samples of the links worth looking at, in a precision and a scale that are safe to work in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.results import LinkStatus, Paths
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes, Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class LinkSamples:
    """`values` (L, D_irs, D_tx, D_rx) of the links to `receiver` (L), and `slice_energy` (L, D_irs)."""

    plan: BeamPlan
    receiver: Integers
    values: Complexes
    slice_energy: Floats

    @classmethod
    def of(cls, plan: BeamPlan, receiver: Integers, values: Complexes) -> LinkSamples:
        parts = values.view(values.real.dtype).reshape(*values.shape[:2], 1, -1)
        return cls(plan, receiver, values, (parts @ parts.swapaxes(2, 3))[:, :, 0, 0].astype(float))

    def __len__(self) -> int:
        return len(self.receiver)

    def select(self, which: Integers | Flags) -> LinkSamples:
        return LinkSamples(self.plan, self.receiver[which], self.values[which], self.slice_energy[which])

    def without(self, paths: Paths) -> LinkSamples:
        """The links that have none of these paths."""
        return self.select((self.receiver[:, None] != paths.receiver).all(1))


def screen_sweep(sweep: Sweep) -> tuple[LinkSamples, dict[int, LinkStatus]]:
    """The links that hold finite samples, not all zero; and what is wrong with the others."""
    receiver = np.array(sweep.receiver_indices, dtype=int)
    if not len(receiver):
        return LinkSamples(sweep.plan, receiver, sweep.samples, np.zeros((0, 1))), {}
    precision = np.complex128 if sweep.samples[0].size < thresholds.DOUBLE_PRECISION_BELOW else np.complex64
    with np.errstate(all="ignore"):
        links = LinkSamples.of(sweep.plan, receiver, np.ascontiguousarray(sweep.samples, dtype=precision))
        energy = links.slice_energy.sum(1)
        if thresholds.SAFE_ENERGY[0] < energy.min() and energy.max() < thresholds.SAFE_ENERGY[1]:
            return links, {}
        peaks = np.abs(sweep.samples.astype(complex)).max((1, 2, 3))
        sound = np.isfinite(peaks) & (peaks > 1e-300)
        scaled = np.ascontiguousarray(sweep.samples[sound] / peaks[sound, None, None, None], dtype=precision)
    silent: dict[int, LinkStatus] = {
        int(index): "no_signal" if np.isfinite(peak) else "bad_samples"
        for index, peak in zip(receiver[~sound], peaks[~sound], strict=True)
    }
    return LinkSamples.of(sweep.plan, receiver[sound], scaled) if sound.any() else links.select(sound), silent
