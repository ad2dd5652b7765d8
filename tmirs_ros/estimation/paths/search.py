"""From a sweep to the paths in it. docs/theory.md, "From samples to paths", explains each step."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial

from tmirs_ros.estimation.paths import starts
from tmirs_ros.estimation.paths.detection import accept
from tmirs_ros.estimation.paths.echoes import add_echoes
from tmirs_ros.estimation.paths.link_fit import fit_paths
from tmirs_ros.estimation.paths.link_samples import LinkSamples, screen_sweep
from tmirs_ros.estimation.paths.weak_links import add_weak
from tmirs_ros.estimation.results import LinkReport, Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Floats


def measure_links(
    site: Site,
    sweep: Sweep,
    *,
    blind: Collection[int] | None = None,
    all_echoes: bool = False,
    expected: Floats | None = None,
) -> LinkReport:
    """The paths that each of the sweep's receivers heard.

    When no link is strong, the receivers in `blind` (None: all) are searched in every direction,
    which is slow. Further paths are sought where the strongest leaves a misfit, or everywhere with
    `all_echoes`. With `expected` observables (K, 7), which replace a steered plan's own and older
    ones, only the path near them is sought.
    """
    expected = sweep.plan.expected if expected is None else expected
    links, silent = screen_sweep(sweep)
    paths = _first_accepted(site, links, _cheapest_first(sweep.plan, expected))
    if len(links) and expected is None:
        paths = add_weak(site, links, paths, blind)
        paths = add_echoes(site, links, paths, all_echoes)
    silent.update(dict.fromkeys(set(links.receiver.tolist()) - set(paths.receiver.tolist()), "no_signal"))
    return LinkReport(sweep.stamp, sweep.plan, paths, silent)


def _cheapest_first(plan: BeamPlan, expected: Floats | None) -> Sequence[starts.Proposer]:
    if expected is None:
        return starts.from_rough_factors, starts.from_factors, starts.under_interference
    nearby = partial(starts.near_prediction, expected=expected), starts.from_factors
    # Over a long search sweep no prediction holds the carrier's phase.
    return nearby if plan.expected is None else (partial(starts.at_prediction, expected=expected), *nearby)


def _first_accepted(site: Site, links: LinkSamples, proposers: Sequence[starts.Proposer]) -> Paths:
    """For each link: propose a start, fit, and accept the path or try the next start."""
    paths = Paths()
    for propose in proposers:
        if not len(links):
            break
        promising, start = propose(site, links)
        found = accept(links.plan, fit_paths(site, promising, start))
        paths = Paths.join([paths, found])
        if len(found) == len(links):
            break
        links = starts.worth_another(links.without(found))
    return paths
