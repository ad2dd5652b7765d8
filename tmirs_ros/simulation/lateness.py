"""Which codewords the surface really holds when its sequence runs late or early."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Codewords:
    """Each slice holds `main` (D_irs, M), but `other` for a `share` (D_tx, D_rx) of each sample's time."""

    main: Complexes
    other: Complexes
    share: Floats

    def apply(self, reflect: Callable[[Complexes, slice], Complexes]) -> Complexes:
        """The samples, where `reflect` gives those of a codebook under some of the transmitter's beams."""
        samples = reflect(self.main, slice(None))
        touched = np.flatnonzero(self.share.any(1))
        if len(touched):
            rows = slice(touched[0], touched[-1] + 1)
            samples[:, :, rows] += self.share[rows] * reflect(self.other - self.main, rows)
        return samples


def applied_codewords(plan: BeamPlan, lateness_s: float) -> Codewords:
    """The sequence is cyclic: before its first codeword the surface holds the last."""
    codebook, count = plan.irs_codebook, math.prod(plan.shape[1:])
    if not (lateness_s and plan.sample_period_s):
        return Codewords(codebook, codebook, np.zeros(plan.shape[1:]))
    late = lateness_s / plan.sample_period_s
    whole = round(late / count)
    late -= whole * count
    from_edge = np.arange(count) if late > 0.0 else np.arange(count)[::-1]
    share = np.clip(abs(late) - from_edge, 0.0, 1.0).astype(np.float32).reshape(plan.shape[1:])
    neighbour = whole + (1 if late > 0.0 else -1)
    return Codewords(np.roll(codebook, whole, 0), np.roll(codebook, neighbour, 0), share)
