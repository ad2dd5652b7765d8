"""Each station's oscillator: its carrier frequency offset (CFO), that offset's drift, and its wander."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.blocks.block import Block, Surface
from tmirs_ros.estimation.tracking.measurement import Measurement
from tmirs_ros.estimation.tracking.sources import Part, Source
from tmirs_ros.model.geometry import DOPPLER, OBSERVABLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats


def _by_link(receivers: int) -> Floats:
    """Columns (K, 7, K + 1): a link's Doppler shift holds its transmitter's frequency less its receiver's."""
    columns = np.zeros((receivers, OBSERVABLES, receivers + 1))
    columns[:, DOPPLER] = np.hstack([np.ones((receivers, 1)), -np.eye(receivers)])
    return columns


class Clocks(Block):
    """The offsets in Hz, then the drifts in Hz/s."""

    def __init__(self, site: Site) -> None:
        self._count = count = len(site.stations)
        self.size, by_link = 2 * count, _by_link(count - 1)
        self.columns = np.concatenate([by_link, np.zeros_like(by_link)], axis=2)
        offsets, drifts = np.arange(self.size).reshape(2, count)
        start, least = thresholds.START_DRIFT**2, (thresholds.START_DRIFT / thresholds.RANGE) ** 2
        self.sources = [
            Source(drifts, Part("drift"), start, least, math.inf, bias=True, creeps=True),
            *(Source(offsets[at, None], Part("offset", at)) for at in range(count)),
        ]

    def start(self, level: Floats) -> tuple[Floats, Floats]:
        offsets = np.full(self._count, thresholds.START_OFFSET_HZ**2 / 2.0)
        return np.zeros(self.size), np.diag(np.concatenate([offsets, level[self._count :]]))

    def predict(self, state: Floats, step_s: float, level: Floats) -> tuple[Floats, Floats]:
        count, kept = self._count, math.exp(-step_s / thresholds.MEMORY_S)
        transition = np.diag([1.0] * count + [kept] * count) + step_s * np.eye(self.size, k=count)
        walk, renewed = thresholds.OFFSET_WALK**2 / 2.0 * step_s, level[-1] * (1.0 - kept * kept)
        return transition, np.diag([walk] * count + [renewed] * count)


class Wander(Block):
    """The slope that a phase's random walk has through a sweep. The level is the walk's, in rad^2/s."""

    def __init__(self, site: Site) -> None:
        self.size = count = len(site.stations)
        self.columns, self.correlation_s = _by_link(count - 1) * math.sqrt(1.2) / math.tau, np.zeros(count)
        levels = thresholds.START_WANDER, thresholds.START_WANDER / thresholds.RANGE**2, math.inf
        self.sources = [Source(np.arange(count), Part("wander"), *levels)]

    def jacobian(self, measurement: Measurement, surface: Surface) -> Floats:
        return self.columns[measurement.receiver] * math.sqrt(measurement.beamwidths[DOPPLER])
