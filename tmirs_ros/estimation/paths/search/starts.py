"""The ways to propose where a fit starts. Each gives the links that it has hope for, and their starts."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.rank_one import rank_one_factors
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.factors import start_from_factors, start_near
from tmirs_ros.estimation.results import PATH_PARAMETERS
from tmirs_ros.model.geometry import OBSERVABLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats


class Proposal(NamedTuple):
    links: LinkSamples
    start: Floats  # (L, 10) path parameters


Proposer = Callable[[Site, LinkSamples], Proposal]


def at_prediction(site: Site, links: LinkSamples, expected: Floats) -> Proposal:
    """Right at the `expected` observables (K, 7)."""
    start = np.zeros((len(links), PATH_PARAMETERS))
    start[:, :OBSERVABLES] = expected[links.receiver]
    return Proposal(links, start)


def near_prediction(site: Site, links: LinkSamples, expected: Floats) -> Proposal:
    """In the stations' `expected` directions, with the surface's frequencies and the Doppler searched."""
    return Proposal(links, start_near(site, links, at_prediction(site, links, expected).start))


def from_rough_factors(site: Site, links: LinkSamples) -> Proposal:
    """At the strongest component as two passes find it, which needs a strong link."""
    return from_factors(site, links, quick=True)


def from_factors(site: Site, links: LinkSamples, quick: bool = False) -> Proposal:
    """At each link's strongest component, where that looks like a path."""
    start, promising = start_from_factors(site, links, quick)
    return Proposal(links.select(promising), start[promising])


def from_half_of_each_codeword(site: Site, links: LinkSamples, later: bool) -> Proposal:
    """Under the `later` half of the TX beams, which late codewords leave whole, or under the earlier."""
    course, _, _ = rank_one_factors(links.values, iterations=3)
    strong = (np.abs(course) ** 2).sum(1) > chance_share(links.plan) * links.slice_energy.sum(1)
    links, (_, rows, columns) = links.select(strong), links.plan.shape
    if not len(links):
        return Proposal(links, np.zeros((0, PATH_PARAMETERS)))
    kept = np.tile((np.arange(rows) >= rows / 2) == later, (len(links), 1))
    half = links.with_weights(kept.astype(float), np.ones((len(links), columns)))
    start, promising = start_from_factors(site, half, quick=False)
    if promising.any():  # half the beams may take the Doppler shift for its alias
        start[promising] = start_near(site, half.select(promising), start[promising])
    return Proposal(links.select(promising), start[promising])


def chance_share(plan: BeamPlan) -> float:
    """The share of a link's energy that the strongest outer product in noise does not pass."""
    share = sum(map(math.sqrt, plan.shape)) ** 2 / math.prod(plan.shape)
    return min(share, thresholds.MAX_INTERFERENCE_SHARE)


def worth_another(links: LinkSamples) -> LinkSamples:
    """Of a steered sweep, the links that hold more than noise, by their largest singular value."""
    if links.plan.expected is None:
        return links
    matrices = links.by_pair
    _, rows, columns = matrices.shape
    chance = (math.sqrt(rows) + math.sqrt(columns)) ** 2 / (rows * columns)
    share = min(thresholds.ABOVE_NOISE * chance, thresholds.MAX_NOISE_SHARE)
    strongest = np.linalg.svd(matrices, compute_uv=False)[:, 0] ** 2
    return links.select(strongest > share * links.slice_energy.sum(1))
