"""The sources of noise that the blocks declare, as one table for the learner and the test for faults."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from tmirs_ros.model.types import Floats, Integers


class Part(NamedTuple):
    """What can fail. `station` 0 is the transmitter, and None stands for all."""

    kind: Literal["leap", "acceleration", "turn", "offset", "drift", "wander", "aim", "hop", "surface"]
    station: int | None = None


class Source(NamedTuple):
    """One level of noise on some of a block's `states`. A state's sources add up.

    The level is those states' variance or, with `trend_s`, the density of a noise that drives them; their
    corrections are then summed over that time. It is learnt from `start`, between `least` and `most`.
    """

    states: Integers
    part: Part | None = None  # whose fault makes the states jump
    start: float = 0.0
    least: float = 0.0
    most: float = 0.0
    trend_s: float = math.nan
    bias: bool = False  # the states change so slowly that a new level holds for their past too
    creeps: bool = False  # a change shows only in the corrections' trend, and drags other states meanwhile
    relative: bool = False  # `start` and `least` are shares of a measured angle's variance
    followers: Integers = np.arange(0)  # further states that take the level, but say nothing of it


class Sources:
    """An *entry* pairs a `source` with one `state` of the filter, which `shows` it or follows."""

    def __init__(self, by_block: Sequence[tuple[int, Sequence[Source]]]) -> None:
        """Takes each block's size and sources."""
        self.all: list[Source] = []
        self.size, entries = 0, []
        for size, sources in by_block:
            for source in sources:
                for shows, states in ((True, source.states), (False, source.followers)):
                    entries += [(len(self.all), self.size + state, shows) for state in states.tolist()]
                self.all.append(source)
            self.size += size
        self.source, self.state, self.shows = np.array(entries).T.copy()

    def each(self, field: str) -> np.ndarray:
        return np.array([getattr(source, field) for source in self.all])

    def by_state(self, variances: Floats) -> Floats:
        """The sum, for each state, of its sources' `variances`."""
        return np.bincount(self.state, variances[self.source], self.size)
