"""The fading's error in every observable, in units of the spread that each sweep's residuals show."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.blocks.block import Block, Surface
from tmirs_ros.estimation.tracking.measurement import Measurement
from tmirs_ros.estimation.tracking.sources import Source
from tmirs_ros.model.geometry import OBSERVABLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats


class Fading(Block):
    """Its level is the coherence time: the longer that is, the more the corrections lean one way."""

    def __init__(self, site: Site) -> None:
        self.size = OBSERVABLES * len(site.receivers)
        start, states = thresholds.COHERENCE_S, np.arange(self.size)
        levels = start, start / thresholds.RANGE, start * thresholds.RANGE
        self.sources = [Source(states, None, *levels, thresholds.MEMORY_S)]

    def start(self, level: Floats) -> tuple[Floats, Floats]:
        return np.zeros(self.size), np.eye(self.size)

    def predict(self, state: Floats, step_s: float, level: Floats) -> tuple[Floats, Floats]:
        kept = np.full(self.size, math.exp(-step_s / level[0]))
        return kept, 1.0 - kept * kept

    def jacobian(self, measurement: Measurement, surface: Surface) -> Floats:
        count, covariance = len(measurement.receiver), measurement.fading.copy()
        # The TX hop's share is the same in all links, so the matrix needs a little noise to factor.
        covariance.ravel()[:: len(covariance) + 1] += 1e-4 * (covariance + measurement.noise).diagonal()
        columns = np.zeros((count, OBSERVABLES, self.size // OBSERVABLES, OBSERVABLES))
        columns[:, :, measurement.receiver] = np.linalg.cholesky(covariance).reshape((count, OBSERVABLES) * 2)
        return columns.reshape(count, OBSERVABLES, self.size)
