"""The filter's measurement update, with the choice of the paths that belong in it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.chance import chance_limit
from tmirs_ros.estimation.paths.link.errors import LinkErrors
from tmirs_ros.estimation.results import LinkReport, Paths
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.belief import (
    ATTITUDE,
    POSITION,
    VELOCITY,
    Belief,
    Observables,
    ProcessNoise,
)
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, DOPPLER, IRS, OBSERVABLES
from tmirs_ros.model.types import Floats, Integers

_BENDING = 1 / 300  # variance, per density squared and duration cubed, that white noise leaves at mid-sweep
SHIFTS = slice(DOPPLER, None, OBSERVABLES)  # of all paths' observables in a row
_COLUMNS = np.arange(OBSERVABLES)


@dataclass(frozen=True, eq=False)
class Correction:
    """The `belief` after a `step` towards the paths numbered `members`.

    `observables` are the belief's, to first order. `surprise` is the paths' chi-square, `weights` the
    inverse covariance of their innovations, and `pull` those innovations, weighted.
    `fading_regression` is what `FadingMemory` learns from. `offset_steps` (K + 1) are the steps of
    the frequency offsets and of their sum, each over the deviation that the filter expects of it.
    """

    belief: Belief
    step: Floats
    observables: Observables
    members: Integers
    surprise: float
    weights: Floats
    pull: Floats
    fading_regression: tuple[float, float]
    offset_steps: Floats

    @property
    def plausible(self) -> bool:
        return self.surprise < chance_limit(OBSERVABLES * len(self.members))

    @property
    def angles_plausible(self) -> bool:
        """Whatever the Doppler shifts say."""
        if self.plausible:
            return True
        pull = self.pull[SHIFTS]
        in_shifts = float(pull @ np.linalg.solve(self.weights[SHIFTS, SHIFTS], pull))
        return self.surprise - in_shifts < chance_limit(DOPPLER * len(self.members))

    def blame(self) -> Floats:
        """Each path's share of the surprise, given all the others."""
        count = len(self.members)
        links = np.arange(count)
        own = self.weights.reshape(count, OBSERVABLES, count, OBSERVABLES)[links, :, links]
        pulls = self.pull.reshape(count, OBSERVABLES, 1)
        return (pulls * np.linalg.solve(own, pulls)).sum((1, 2))

    def doppler_blame(self) -> Floats:
        """The same for each path's Doppler shift alone."""
        return (self.pull**2 / self.weights.diagonal())[SHIFTS]


class Corrector:
    """One report, ready to correct the `belief` predicted for its stamp.

    `varying` (P, 7) are the deviations of the varying biases, and `wander` is the variance that each
    station's reference adds to a Doppler shift.
    """

    def __init__(
        self,
        belief: Belief,
        observables: Observables,
        report: LinkReport,
        errors: LinkErrors,
        agility: ProcessNoise,
        varying: Floats | None,
        wander: float,
    ) -> None:
        self.first_attempt: Correction | None = None
        self._varying = varying
        self._belief, self._observables, self._paths = belief, observables, report.paths
        self._noise, self._fading = errors.noise.copy(), errors.fading
        site, self._range = belief.layout.site, _nearest_range(belief)
        bending = _BENDING * report.plan.duration_s**3
        # The Doppler shift is a product of direction and velocity, and so has the product of their errors.
        product = belief.spread(POSITION) * belief.spread(VELOCITY) / self._range
        variances = self._noise.ravel()[:: len(self._noise) + 1].reshape(-1, OBSERVABLES)
        variances[:, DOPPLER] += (agility.jerk * bending + product**2 / 3.0) * (2.0 / site.wavelength) ** 2
        variances[:, IRS] += agility.turning * bending * (2.0 * site.irs_array.spacing) ** 2
        if wander:
            self._noise[SHIFTS, SHIFTS] += wander * (1.0 + np.eye(len(variances)))

    def best(self, members: Integers, widened: Callable[[float], Belief] | None = None) -> Correction | None:
        """With as many of the paths numbered `members` as agree.

        `widened` predicts anew with a multiple of the process noise.
        """
        while len(members):
            correction = self._correct(self._belief, members)
            self.first_attempt = self.first_attempt or correction
            if not correction.plausible and widened is not None:
                correction = self._explain(correction, widened)
            if correction.plausible:
                return correction
            members = np.delete(members, correction.blame().argmax())
        return None

    def _explain(self, correction: Correction, widened: Callable[[float], Belief]) -> Correction:
        """Try one receiver's frequency offset, then a manoeuvre. One link cannot tell these from an echo."""
        members = correction.members
        if len(members) > 1 and correction.doppler_blame().max() > correction.surprise / 2.0:
            suspect = self._paths.receiver[members[correction.doppler_blame().argmax(), None]]
            retuned = self._correct(widened(thresholds.MANOEUVRES[0]).with_unknown_offsets(suspect), members)
            if retuned.plausible:
                return retuned
        for scale in thresholds.MANOEUVRES[: len(members) - 1]:
            correction = self._correct(widened(scale), members)
            if correction.plausible:
                break
        return correction

    def _correct(self, prior: Belief, members: Integers) -> Correction:
        layout, receiver = prior.layout, self._paths.receiver[members]
        rows = (members[:, None] * OBSERVABLES + _COLUMNS).ravel()
        noise, fading = self._noise.take(rows, 0).take(rows, 1), self._fading.take(rows, 0).take(rows, 1)
        # The TX hop's share is the same in all links, so the matrix needs a little noise to factor.
        fading.ravel()[:: len(rows) + 1] += 1e-4 * (fading.diagonal() + noise.diagonal())
        lingering = np.linalg.cholesky(fading)
        columns = layout.fading.start + (receiver[:, None] * OBSERVABLES + _COLUMNS).ravel()
        faded = lingering @ prior.state[columns]
        observed = self._paths.parameters[members, :OBSERVABLES]
        if self._varying is not None:
            sources = layout.varying_columns[receiver]
            observed = observed - self._varying[members] * prior.state[sources]

        (expected, all_slopes), step = self._observables, np.zeros(layout.size)
        for _ in range(thresholds.MAX_CORRECTION_ITERATIONS):
            errors = observed - expected[receiver]
            errors[:, ANGLES] = wrap_frequency(errors[:, ANGLES])
            slopes = all_slopes[receiver].reshape(len(rows), -1)
            innovation = errors.ravel() + slopes @ step - faded
            slopes[:, columns] = lingering
            if self._varying is not None:
                slopes[np.arange(len(rows)), sources.ravel()] = self._varying[members].ravel()
            cross = prior.covariance @ slopes.T
            spread = slopes @ cross + noise
            weights = np.linalg.inv(spread)
            pull = weights @ innovation
            change = cross @ pull - step
            step = step + change
            if settled := _swept_angle(change, self._range) < thresholds.LINEAR_ANGLE:
                break
            expected, all_slopes = prior.moved(step, prior.covariance).observables()

        # Joseph's form, expanded: the plain one loses its sign where the prior is very wide.
        gain = cross @ weights
        half = gain @ (0.5 * spread @ gain.T - cross.T)
        belief = prior.moved(step, 0.5 * (prior.covariance + prior.covariance.T) + half + half.T)
        regression = float(faded @ pull), float(faded @ weights @ faded)
        surprise = float(innovation @ pull) if settled else np.inf
        observables = Observables(expected + all_slopes @ change, all_slopes)
        by_pull = layout.offset_mixes @ cross[layout.offsets]
        offset_steps = by_pull @ pull / np.sqrt(((by_pull @ weights) * by_pull).sum(1) + 1e-12)
        return Correction(
            belief, step, observables, members, surprise, weights, pull, regression, offset_steps
        )


def nearest_paths(paths: Paths, expected: Floats) -> Integers:
    """The number of each link's path that is closest to the `expected` observables (K, 7)."""
    if len(set(paths.receiver.tolist())) == len(paths):
        return paths.receiver.argsort()
    errors = wrap_frequency(paths.parameters[:, ANGLES] - expected[paths.receiver, ANGLES])
    return paths.first_of_each_link(np.argsort((errors**2).sum(1)))


def _nearest_range(belief: Belief) -> float:
    offsets = belief.layout.site.station_positions - belief.state[POSITION]
    return max(float((offsets * offsets).sum(1).min()) ** 0.5, 1e-3)


def _swept_angle(step: Floats, distance: float) -> float:
    return math.hypot(*step[POSITION].tolist()) / distance + math.hypot(*step[ATTITUDE].tolist())
