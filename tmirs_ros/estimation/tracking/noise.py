"""One learner for every noise level, from the corrections that the innovations cause.

A sound filter knows how large each state's estimate should come out: its prior variance less its posterior
one. The ratio of what comes out to that, times the level in use, is one sweep's estimate of the level
(MacKay's update). A level is the largest mean of its newest estimates, so it rises at once, and none of them
counts for longer than `MEMORY_S`.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.ekf import Ekf, Innovation
from tmirs_ros.estimation.tracking.sources import Sources
from tmirs_ros.model.types import Flags, Floats

_SLOTS = 12  # into which the memory is divided; the levels are revised once in each


class NoiseLearner:
    """Keeps each state's `level`: the sum of its sources', or 1 if it has none."""

    def __init__(self, sources: Sources, angle_variance: float) -> None:
        self._sources, self._state = sources, sources.state
        self._by_source = partial(np.bincount, sources.source)
        self._by_state = partial(np.bincount, sources.state, minlength=sources.size)
        trend_s = sources.each("trend_s")[sources.source]
        self._driven = ~np.isnan(trend_s)
        self._leak_rate = 1.0 / (np.where(self._driven, trend_s, thresholds.TREND_S) + 1e-12)
        self._creeps = sources.each("creeps")[sources.source]
        self._bias: Flags = sources.each("bias")[sources.source]
        self._biases = np.unique(self._state[self._bias])
        self._relative, self._least, self._most = map(sources.each, ("relative", "least", "most"))
        # Of two sources that explain the same, the one with more states is to prevail.
        handicap = self._relative * np.where(sources.each("bias"), thresholds.BIAS_HANDICAP, 1.0)
        self._rival_share = np.where(sources.each("bias"), self._least, thresholds.RIVAL_SHARE)
        self._weight = 1.0 / (1.0 + handicap / self._by_source(sources.shows))

        self._start, self._youth_s = sources.each("start"), thresholds.TREND_S
        self._levels = self._floor = self._start * np.where(self._relative, angle_variance, 1.0)
        self._memory = np.tile(self._levels * ~self._relative, (_SLOTS, 1))
        self._unlearnt = sources.by_state(self._levels) == 0.0
        self.level = sources.by_state(self._levels) + self._unlearnt
        # For each entry, leaky sums of the corrections and of their variance; of the variance that the noise
        # has added, and of that for a level of 1.
        self._trend, self._trend_variance = np.zeros((2, len(self._state)))
        self._unit, self._own = 1.0 * ~self._driven, self._levels[sources.source]
        self._prior, self._age_s = self._unit * self._own, 0.0

    def predict(self, step_s: float, added: Floats) -> None:
        """The process noise has `added` these variances."""
        unit, leak = (added / self.level)[self._state], np.exp(-step_s * self._leak_rate)
        kept = np.where(self._driven, leak * leak, 1.0 - unit)
        self._trend *= leak
        self._trend_variance *= leak * leak
        self._prior, self._unit = kept * self._prior + unit * self._own, kept * self._unit + unit
        self._age_s, self._youth_s = self._age_s + step_s, self._youth_s - step_s

    def observe(self, innovation: Innovation, jumps: Floats | None) -> bool:
        """Take an update that allowed for each source's `jumps`. Returns whether it is time to `revise`."""
        self._trend += innovation.step[self._state]
        self._trend_variance += innovation.step_variance[self._state]
        if jumps is not None:
            self._prior += jumps[self._sources.source]
        return jumps is not None or self._age_s >= thresholds.MEMORY_S / _SLOTS

    def revise(self, ekf: Ekf, found: Floats, innovation: Innovation, angle_variance: float) -> None:
        """From the state that `ekf` has `found` with `innovation`."""
        state, driven, prior = self._state, self._driven, self._by_state(self._prior)
        whole = prior[state] + 1e-100
        expected = np.where(driven, self._trend_variance, whole - ekf.covariance.diagonal()[state])
        # Of a state's estimate, each source has the share that it has of the prior.
        share = self._prior / whole * self._sources.shows
        estimate = np.where(driven, self._trend, found[state])
        shown = self._by_source((share * estimate) ** 2 / (self._unit + 1e-100))
        resolved = self._by_source(share * expected / whole)
        # The levels of a link that is not heard wait for it.
        is_heard = self._by_source(np.abs(innovation.jacobian).sum(0)[state] + (self._bias | driven)) > 0
        is_seen = is_heard & (resolved > 1e-9)
        newest = np.divide(self._weight * shown, resolved, self._levels.copy(), where=is_seen)
        if (leaning := self._creeps & (self._trend**2 > SIGMAS**2 * self._trend_variance + 1e-30)).any():
            # Of a change that grew from nothing, the corrections show half, times their variance's share.
            sizes = 2.0 * self._trend[leaning] * whole[leaning] / self._trend_variance[leaning]
            np.maximum.at(newest, self._sources.source[leaning], sizes**2)
            self._trend[self._creeps] = 0.0
        self._remember(newest, angle_variance)
        ekf.change_prior(self._biases, prior[self._biases], self.level[self._biases])
        self._prior[self._bias] = self._own[self._bias]

    def _remember(self, newest: Floats, angle_variance: float) -> None:
        # Near its floor, an estimate merely repeats that floor, which may be far lower for the next sweep.
        newest *= (newest > 2.0 * self._floor) | ~self._relative
        passed, self._age_s = divmod(self._age_s, thresholds.MEMORY_S / _SLOTS)
        if passed:
            self._memory = np.vstack([*[newest] * min(int(passed), _SLOTS), self._memory])[:_SLOTS]
        self._memory[0] = np.maximum(self._memory[0], newest)
        # A geometric mean, or one bad link would raise the floor of all.
        around = np.exp(self._by_source(np.log(self.level)[self._state]) / self._by_source())
        share = self._least + (self._youth_s > 0.0) * self._start
        relative = share * angle_variance + self._rival_share * around
        self._floor = np.where(self._relative, relative, self._least)
        levels = (self._memory.cumsum(0) / np.arange(1, _SLOTS + 1)[:, None]).max(0)
        self._levels = np.minimum(np.maximum(levels, self._floor), self._most)
        self._own = self._levels[self._sources.source]
        self.level = self._sources.by_state(self._levels) + self._unlearnt
