"""Which paths agree on a pose: pairs of links propose one, and the other links join or stay out."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from tmirs_ros.estimation.chance import chance_limit
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.fit import PoseProblem, Solution
from tmirs_ros.estimation.pose.starts import all_starts, has_one_reading, plain_start
from tmirs_ros.model.pose import Pose, pose_error


def find_solutions(problem: PoseProblem, tracked: Pose | None = None) -> list[Solution]:
    """Every distinct pose that two or more links agree on. A `tracked` pose only saves time."""
    site, paths = problem.site, problem.paths
    if has_one_reading(site) or tracked is not None:
        unanimous = plain_solution(problem, tracked)
        if unanimous is not None:
            return [unanimous]

    solutions: list[Solution] = []
    pairs = [
        np.array(pair)
        for pair in combinations(np.argsort(-paths.snr), 2)
        if paths.receiver[pair[0]] != paths.receiver[pair[1]]
    ]
    pairs.sort(key=lambda pair: -paths.snr[pair].min())
    for pair in pairs[: thresholds.MAX_PAIRS]:
        if any(pair[0] in solution.members and pair[1] in solution.members for solution in solutions):
            continue
        for start in all_starts(site, paths.receiver[pair], problem.angles[pair], problem.rough_std(pair)):
            seed = problem.fit(pair, start)
            if seed is not None:
                grown = _grow(problem, seed)
                if not any(_repeats(grown, solution) for solution in solutions):
                    solutions.append(grown)
    return solutions


def plain_solution(problem: PoseProblem, start: Pose | None = None) -> Solution | None:
    """The pose that every link's strongest path agrees on, if they do."""
    strongest = problem.strongest
    receiver, angles = problem.paths.receiver[strongest], problem.angles[strongest]
    return problem.fit(strongest, start or plain_start(problem.site, receiver, angles))


def best_solutions(problem: PoseProblem, solutions: list[Solution]) -> list[Solution]:
    """The best supported of `solutions`, with every rival that the measurements cannot rule out."""

    def power(solution: Solution) -> float:
        return float(problem.paths.snr[solution.members].sum())

    most = max(len(solution.members) for solution in solutions)
    rivals = [solution for solution in solutions if len(solution.members) == most]
    strongest = max(map(power, rivals))
    rivals = sorted(
        (s for s in rivals if power(s) > thresholds.RIVAL_POWER * strongest), key=lambda s: s.cost
    )
    return [solution for solution in rivals if solution.cost < rivals[0].cost + thresholds.RIVAL_COST]


def _grow(problem: PoseProblem, solution: Solution) -> Solution:
    receiver = problem.paths.receiver
    untried = ~np.isin(receiver, receiver[solution.members])
    while untried.any():
        surprises = np.where(untried, problem.surprises(solution), np.inf)
        closest = int(surprises.argmin())
        if surprises[closest] > chance_limit(6):
            break
        untried[closest] = False
        larger = problem.fit(np.append(solution.members, closest), solution.pose)
        if larger is not None:
            solution = larger
            untried &= receiver != receiver[closest]
    return solution


def _repeats(solution: Solution, known: Solution) -> bool:
    step = pose_error(solution.pose, known.pose)
    return (
        len(solution.members) <= len(known.members)
        and step @ solution.information @ step < thresholds.SAME_POSE
    )
