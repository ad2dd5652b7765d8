"""One likelihood-ratio test for a manoeuvre, a clock's jump, a station, a hop or the surface.

A fault makes some states jump, by a size that is estimated with it. Every fault that the innovation cannot
tell from the likeliest is allowed for, so that a wrong guess does not make the filter sure of a wrong pose.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS, chance_limit
from tmirs_ros.estimation.tracking.ekf import Ekf, Innovation
from tmirs_ros.estimation.tracking.sources import Sources
from tmirs_ros.model.types import Floats, Integers

_SIZES = np.geomspace(0.1, 100.0, 10)  # the variances that are tried, over one that is estimated by moments


class FaultTest:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._parts = list(dict.fromkeys(source.part for source in sources.all if source.part))
        self._largest = np.where(sources.each("relative"), sources.each("most"), np.inf)

    @cached_property
    def _members(self) -> Floats:
        return np.array([[each.part == part for each in self._sources.all] for part in self._parts], float)

    @cached_property
    def _batches(self) -> list[tuple[Integers, Integers, Floats]]:
        """Faults of as many states are tested together."""
        deviations = np.sqrt([self._sources.by_state(members) for members in self._members])
        counts, batches = np.count_nonzero(deviations, axis=1), []
        for count in np.unique(counts):
            faults = np.flatnonzero(counts == count)
            states = deviations[faults].nonzero()[1].reshape(len(faults), count)
            batches.append((faults, states, deviations[faults[:, None], states]))
        return batches

    def allow_for_faults(
        self, ekf: Ekf, innovation: Innovation, noise: Floats
    ) -> tuple[Innovation, Floats | None]:
        """`innovation` with the faults that it takes to explain it; and their variance for each source."""
        jumps = None
        for _ in self._parts:
            if (more := self._likely_faults(ekf, innovation)) is None:
                break
            jumps = more if jumps is None else jumps + more
            by_state = self._sources.by_state(jumps)
            innovation = ekf.innovation(innovation.value, innovation.jacobian, noise, by_state)
        return innovation, jumps

    def explains(self, innovation: Innovation, jumps: Floats | None) -> bool:
        """Whether `innovation` is plausible, and takes no error that is beyond its source's range."""
        in_range = jumps is None or bool((jumps < self._largest).all())
        return in_range and innovation.nis < chance_limit(len(innovation.value))

    def _likely_faults(self, ekf: Ekf, innovation: Innovation) -> Floats | None:
        stands_out = innovation.step**2 > chance_limit(1) * innovation.step_variance + 1e-30
        if not (innovation.nis > chance_limit(len(innovation.value)) or stands_out.any()):
            return None
        # Twice each fault's log-likelihood ratio, at its likeliest variance.
        evidence, variance = np.zeros((2, len(self._parts)))
        signatures = (innovation.whitener @ innovation.jacobian @ ekf.reach).T
        for faults, states, deviations in self._batches:
            effects = signatures[states] * deviations[..., None]
            information, axes = np.linalg.eigh(effects @ effects.swapaxes(1, 2))
            information = np.maximum(information, 1e-12 * np.abs(information).max(1, keepdims=True) + 1e-100)
            scores = (((effects @ innovation.whitened)[:, None] @ axes) ** 2)[:, 0]
            by_moments = scores.sum(1) / (information**2).sum(1)
            sizes = by_moments[:, None] * _SIZES
            added = sizes[..., None] * information[:, None]
            ratios = (sizes[..., None] * scores[:, None] / (1.0 + added) - np.log1p(added)).sum(2)
            evidence[faults], variance[faults] = ratios.max(1), by_moments * _SIZES[ratios.argmax(1)]
        likely = evidence > max(SIGMAS**2, evidence.max() - SIGMAS**2)
        return (variance * likely) @ self._members if likely.any() else None
