"""Which paths are lines of sight: pairs of links propose a pose, and the other links join or stay out."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.fit import PoseProblem, Solution
from tmirs_ros.estimation.pose.starts import all_starts, has_one_reading, plain_start
from tmirs_ros.model.pose import Pose, nees, pose_error


def find_solutions(problem: PoseProblem, tracked: Pose | None = None) -> list[Solution]:
    """The poses that two or more links agree on, best first. With a `tracked` pose, only the one near it."""
    site, paths = problem.site, problem.paths
    if tracked is not None:
        solution = _pruned(problem.fit(problem.paths_near(tracked, np.zeros((6, 6))), tracked))
        return [solution] if solution else []
    if has_one_reading(site) and (plain := plain_solution(problem)):
        if plain.is_unanimous:
            return [plain]
        # With one path a link there is nothing else to choose, so no pairs are needed.
        if len(paths) == len(plain.members) and is_credible(plain, 1) and (pruned := _pruned(plain)):
            return [pruned]
    strong = np.flatnonzero(problem.weakness < SIGMAS**2)
    pairs = [np.array(p) for p in combinations(strong, 2) if paths.receiver[p[0]] != paths.receiver[p[1]]]
    pairs.sort(key=lambda pair: -paths.snr[pair].min())
    solutions: list[Solution] = []
    for pair in pairs[: thresholds.MAX_PAIRS]:
        if any(pair[0] in solution.members and pair[1] in solution.members for solution in solutions):
            continue
        for start in all_starts(site, paths.receiver[pair], problem.angles[pair]):
            if seed := problem.fit_loosely(pair, start):
                members = problem.paths_near(seed.pose, np.linalg.inv(seed.information))
                solution = _pruned(problem.fit(members, seed.pose))
                if solution and is_credible(solution, len(pairs)):
                    solutions.append(solution)
    return sorted([solution for solution in solutions if solution.is_unanimous] or solutions, key=_loss)


def plain_solution(problem: PoseProblem) -> Solution | None:
    """The pose that fits every link's strongest path."""
    strongest = problem.strongest
    receiver, angles = problem.paths.receiver[strongest], problem.angles[strongest]
    return problem.fit(strongest, plain_start(problem.site, receiver, angles))


def is_credible(solution: Solution, tries: int) -> bool:
    """Whether its paths agree better than stray ones do in so many `tries`."""
    return solution.is_unanimous or solution.support > SIGMAS**2 + 2.0 * math.log(tries)


def best_solutions(solutions: list[Solution]) -> list[Solution]:
    """The first of `solutions`, with every other pose that the measurements cannot rule out."""
    rivals = solutions[:1]
    for other in solutions[1:]:
        apart = (nees(pose_error(other.pose, r.pose), other.covariance + r.covariance) for r in rivals)
        if _loss(other) < _loss(rivals[0]) + SIGMAS**2 and min(apart) > SIGMAS**2:
            rivals.append(other)
    return rivals


def _loss(solution: Solution) -> float:
    """Where all links agree on some pose as they are, no wider errors are granted to its rivals."""
    return solution.cost if solution.is_unanimous else -solution.support


def _pruned(solution: Solution | None) -> Solution | None:
    """Leaves out the worst path for as long as it is likelier to be stray multipath."""
    if solution is None or solution.is_unanimous or not solution.excess.any():
        return solution
    turns, fewer = solution.turns[solution.receiver + 1], None
    if solution.turns.max() > thresholds.LOOSE_STD:
        fewer = _pruned(solution.problem.fit(np.delete(solution.members, turns.argmax()), solution.pose))
    return solution if solution.support > (fewer.support if fewer else -math.inf) else fewer
