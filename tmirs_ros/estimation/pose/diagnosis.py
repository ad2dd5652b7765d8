"""In words, why links that were heard do not agree."""

from __future__ import annotations

from itertools import combinations, islice

import numpy as np

from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.consensus import find_solutions, plain_solution
from tmirs_ros.estimation.pose.fit import PoseProblem, Solution
from tmirs_ros.estimation.pose.starts import has_one_reading, plain_start
from tmirs_ros.estimation.pose.survey_faults import fault_evidence, likeliest_fault, station_hint
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep


def _swap_hint(site: Site, first: int, second: int) -> str:
    names = site.receivers[first].name, site.receivers[second].name
    return "{} and {} seem to be swapped: check their cables, and their order in the site".format(*names)


def crossed_cables(site: Site, sweep: Sweep, report: LinkReport) -> tuple[str, ...]:
    """Samples under another receiver's codebook hold no path. Two silent links are tried crosswise."""
    silent = sorted(receiver for receiver, why in report.silent.items() if why == "no_signal")
    if len(silent) != 2 or sweep.plan.expected is not None:
        return ()
    samples = sweep.samples[[sweep.receiver_indices.index(receiver) for receiver in silent[::-1]]]
    paths = measure_links(site, Sweep(sweep.stamp, sweep.plan, samples, tuple(silent)), blind=()).paths
    return (_swap_hint(site, *silent),) if len(set(paths.receiver.tolist())) == 2 else ()


def explain_dissent(problem: PoseProblem, solutions: list[Solution]) -> tuple[str, ...]:
    """For links of which only those of each of the `solutions` agree."""
    site, paths, strongest = problem.site, problem.paths, problem.strongest
    receiver, angles = paths.receiver[strongest], problem.angles[strongest]
    best = min(solutions, key=lambda solution: (-len(solution.members), solution.cost), default=None)
    if best is not None and len(best.members) >= thresholds.FEWEST_AGAINST_DISSENT:
        left_out = np.setdiff1d(receiver, paths.receiver[best.members]).tolist()
        if len(left_out) == 1:
            return (station_hint(site, left_out[0] + 1),)
    if swap := _swap_that_agrees(problem, receiver.tolist()):
        return (_swap_hint(site, *swap),)
    start = plain_start(site, receiver, angles) if best is None else best.pose
    evidence = fault_evidence(site, receiver, angles, problem.covariance(strongest, start), start)
    fault = likeliest_fault(evidence)
    return (
        (fault.hint(site),)
        if fault
        else ("the links agree on no pose: check the survey, or look for echoes",)
    )


def _swap_that_agrees(problem: PoseProblem, heard: list[int]) -> tuple[int, int] | None:
    """Two links agree too easily to tell, unless the site has no more."""
    if len(heard) < min(thresholds.FEWEST_AGAINST_DISSENT, len(problem.site.receivers)):
        return None
    costs = {}
    for pair in islice(combinations(heard, 2), thresholds.MAX_SWAPS):
        swapped = problem.with_swapped(*pair)
        for solution in (
            [plain_solution(swapped)] if has_one_reading(problem.site) else find_solutions(swapped)
        ):
            if solution is not None and len(solution.members) == len(heard):
                costs[pair] = solution.cost
    return min(costs, key=costs.__getitem__, default=None)
