"""What a block of states tells the filter, the learner of noise levels and the test for faults."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.measurement import Measurement
from tmirs_ros.estimation.tracking.sources import Part, Source
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats, Integers


class Surface(NamedTuple):
    """Where the filter is linearised."""

    pose: Pose
    velocity: Floats


class Block:
    """By default, first-order Gauss-Markov states that enter the observables through fixed `columns`."""

    size: int
    columns: Floats  # (K, 7, size)
    correlation_s: Floats  # (size); zero for white noise
    sources: Sequence[Source] = ()

    def start(self, level: Floats) -> tuple[Floats, Floats]:
        return np.zeros(self.size), np.diag(level)

    def predict(self, state: Floats, step_s: float, level: Floats) -> tuple[Floats, Floats]:
        kept = np.exp(-step_s / (self.correlation_s + math.ulp(step_s)))
        return kept, level * (1.0 - kept * kept)

    def jacobian(self, measurement: Measurement, surface: Surface) -> Floats:
        """The derivatives (L, 7, size) of the measurement's observables."""
        return self.columns[measurement.receiver]


class AngleErrors(Block):
    """Its states are in beamwidths."""

    def jacobian(self, measurement: Measurement, surface: Surface) -> Floats:
        return self.columns[measurement.receiver] * measurement.beamwidths[:, None]


def angle_source(states: Integers, part: Part | None) -> Source:
    """An error of angles, in beamwidths, that is next to nothing until the innovations show it."""
    least = thresholds.LEAST_SHARE
    return Source(states, part, least, least, thresholds.GATE**2, relative=True)
