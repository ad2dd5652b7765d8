"""Which codewords the surface really holds under a timing offset, which is positive if they come late."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.phasors import single


@dataclass(frozen=True, eq=False)
class Codewords:
    """Each slice holds `main` (D_irs, M), but under the transmitter's beams `rows` it holds `other` for a
    `share` (rows, D_rx) of each sample's time."""

    main: Complexes
    other: Complexes
    rows: slice
    share: Floats

    def apply(self, reflect: Callable[[Complexes, slice], Complexes]) -> Complexes:
        """The samples, where `reflect` gives those of a codebook under some of the transmitter's beams."""
        samples = reflect(self.main, slice(None))
        if self.share.size:
            samples[:, :, self.rows] += self.share * reflect(self.other - self.main, self.rows)
        return samples


def applied_codewords(plan: BeamPlan, timing_offset_s: float) -> Codewords:
    """The sequence is cyclic: before its first codeword the surface holds the last."""
    slices, rows, columns = plan.shape
    codebook = single(plan.irs_codebook)
    if not (timing_offset_s and plan.sample_period_s):
        return Codewords(codebook, codebook, slice(0), np.zeros((0, columns)))
    late = timing_offset_s / plan.sample_period_s
    whole = round(late / (rows * columns))
    late -= whole * rows * columns
    touched = math.ceil(abs(late) / columns)
    share = np.minimum(np.maximum(abs(late) - np.arange(touched * columns, dtype=np.float32), 0.0), 1.0)
    held = np.arange(slices) - whole
    main = codebook[held % slices]
    if late > 0.0:
        return Codewords(main, codebook[(held - 1) % slices], slice(touched), share.reshape(-1, columns))
    return Codewords(
        main, codebook[(held + 1) % slices], slice(rows - touched, rows), share[::-1].reshape(-1, columns)
    )
