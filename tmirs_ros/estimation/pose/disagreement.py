"""How far the links disagree beyond their known errors, and at which hop: variance component estimation.

Multipath inside a beam, or a survey that is worse than declared, turns a hop's direction and leaves next
to no residual in the samples. So each hop gets an excess variance of its own, for its direction cosines
at the station and at the surface. docs/theory.md, "Links that disagree", has (X1) to (X3).
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.model.geometry import IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

# There are K + 2 components: the hops, and last the cross-talk, by which paths that one receiver hears
# shift each other's angle of departure.
HOPS, CROSS_TALK = slice(0, -1), -1
_AT_STATION, _AT_SURFACE, _PER_HOP = slice(0, 2), slice(2, 4), 4


class Disagreement:
    """The part of a `residual` (6 L) of the links to `receiver` (L) that no pose explains.

    It has these `weights` and this `jacobian` by the pose. Variances (K + 2) are in rad^2.
    """

    def __init__(
        self, site: Site, receiver: Integers, residual: Floats, jacobian: Floats, weights: Floats
    ) -> None:
        table, self._component = _excess_jacobian(site)
        by_excess, weighted = table[receiver].reshape(len(residual), -1), weights @ jacobian
        seen = by_excess.T @ (weights - weighted @ np.linalg.pinv(jacobian.T @ weighted) @ weighted.T)
        self._normal, self._score = seen @ by_excess, seen @ residual
        self._identity, self._hops = np.eye(len(self._score)), len(site.stations)

    def variances(self) -> Floats:
        """The likeliest. A hop that shows little is taken to be like the others."""
        common, freedom = thresholds.LOOSE_STD**2, thresholds.LIKE_THE_OTHERS
        variances = np.full(self._hops + 1, common)
        for _ in range(thresholds.MAX_ITERATIONS):  # (X2)
            turns, left = self._solve(variances[self._component])
            squares = np.bincount(self._component, turns**2) + 1e-20
            redundancy = np.bincount(self._component, 1.0 - left.diagonal()).clip(1e-9)
            variances = (squares + freedom * common) / (redundancy + freedom)
            variances[CROSS_TALK] = squares[CROSS_TALK] / redundancy[CROSS_TALK]
            say = 1.0 / (redundancy[HOPS] + freedom)
            common *= (squares / variances)[HOPS] @ say / (redundancy[HOPS] @ say)
        return variances

    def turns(self, variances: Floats) -> Floats:
        """The likeliest angle (K + 1) by which each hop is off, at the end where it is off more."""
        turns = self._solve(variances[self._component])[0][: _PER_HOP * self._hops]
        return np.linalg.norm(turns.reshape(-1, 2, 2), axis=2).max(1)

    def evidence(self, variances: Floats, stations_only: bool = False) -> float:
        """Twice the log-likelihood ratio of these `variances` against none: (X3)."""
        by_column = variances[self._component]
        if stations_only:
            by_column[: _PER_HOP * self._hops].reshape(-1, _PER_HOP)[:, _AT_SURFACE] = 0.0
        turns, left = self._solve(by_column)
        return float(self._score @ turns + np.linalg.slogdet(left)[1])

    def _solve(self, by_column: Floats) -> tuple[Floats, Floats]:
        left = np.linalg.inv(self._identity + by_column[:, None] * self._normal)  # (X1)
        return left @ (by_column * self._score), left


def excess_covariance(site: Site, receiver: Integers, variances: Floats) -> Floats:
    """What these `variances` (K + 2) add to the angles (6 L, 6 L) of the links to `receiver` (L)."""
    table, component = _excess_jacobian(site)
    by_excess = table[receiver].reshape(6 * len(receiver), -1)
    return by_excess * variances[component] @ by_excess.T


@lru_cache(maxsize=8)
def _excess_jacobian(site: Site) -> tuple[Floats, Integers]:
    """Of the links' angles (K, 6, N) by the excess errors, and the component (N) that each belongs to."""
    count, axes = len(site.receivers), np.eye(2)
    links = np.arange(count)
    hops, cross_talk = np.zeros((count, 6, count + 1, _PER_HOP)), np.zeros((count, 6, count, 2))
    hops[:, TX, 0, _AT_STATION] = cross_talk[links, TX, links] = site.tx_array.spacing * axes
    hops[links, RX, links + 1, _AT_STATION] = site.rx_array.spacing * axes
    hops[:, IRS, 0, _AT_SURFACE] = hops[links, IRS, links + 1, _AT_SURFACE] = site.irs_array.spacing * axes
    table = np.concatenate([hops.reshape(count, 6, -1), cross_talk.reshape(count, 6, -1)], axis=2)
    return table, np.minimum(np.arange(table.shape[2]) // _PER_HOP, count + 1)
