"""In words, why links that were heard do not agree. A cause is named only where the sweep shows it."""

from __future__ import annotations

from itertools import combinations, islice

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.consensus import find_solutions, is_credible, plain_solution
from tmirs_ros.estimation.pose.fit import PoseProblem, Solution
from tmirs_ros.estimation.pose.starts import has_one_reading, station_directions
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import IRS, RX, link_angles, sight_lines
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.model.types import Floats

_MULTIPATH = "multipath reaches {}: look for a wall or a rack near its line of sight, or across it"
ONE_STATION = "{} disagrees with the other stations: check its position and aim"
SURVEY = "the stations disagree, most of all {}: check the survey, or run tmirs calibrate"
_UNKNOWN = "the links disagree, most of all at {}, and the cause is unknown"


def _swap_hint(site: Site, first: int, second: int) -> str:
    names = site.receivers[first].name, site.receivers[second].name
    return "{} and {} seem to be swapped: check their cables, and their order in the site".format(*names)


def crossed_cables(site: Site, sweep: Sweep, report: LinkReport) -> tuple[str, ...]:
    """Samples under another receiver's codebook hold no path. Two silent links are tried crosswise."""
    silent = sorted(receiver for receiver, why in report.silent.items() if why == "no_signal")
    if len(silent) != 2 or sweep.plan.is_steered:
        return ()
    samples = sweep.samples[[sweep.receiver_indices.index(receiver) for receiver in silent[::-1]]]
    paths = measure_links(site, Sweep(sweep.stamp, sweep.plan, samples, tuple(silent)), blind=()).paths
    return (_swap_hint(site, *silent),) if len(set(paths.receiver.tolist())) == 2 else ()


def explain(problem: PoseProblem, solution: Solution | None) -> tuple[str, ...]:
    """Hints on the best `solution`, if there is one: on the links left out of it, and on those within."""
    site, paths = problem.site, problem.paths
    if solution and len(solution.members) == len(paths) and not solution.excess.any():
        return ()
    used = [] if solution is None else solution.receiver.tolist()
    left_out = [index for index in problem.strongest.tolist() if paths.receiver[index] not in used]
    fitted = solution or plain_solution(problem)
    multipath = _resolved_multipath(problem, fitted)
    among_walls = bool(multipath.any())
    may_be_swapped = len(left_out) > 1 and problem.was_searched and not among_walls
    if may_be_swapped and (swap := _swap_that_agrees(problem)):
        return (_swap_hint(site, *swap),)
    hints = [_stray_hint(problem, solution, index, among_walls) for index in left_out] if solution else []
    if among_walls:
        worst = multipath if fitted is None else np.where(multipath, fitted.turns, -1.0)
        hints.append(_MULTIPATH.format(site.stations[np.lexsort((multipath, worst))[-1]].name))
    elif fitted is None:
        hints.append("the links disagree, and the cause is unknown")
    elif fitted.excess.any():
        hints += _excess_hint(site, fitted)
    return tuple(dict.fromkeys(hints))


def _resolved_multipath(problem: PoseProblem, fitted: Solution | None) -> Floats:
    """For each station (K + 1), the strongest share of a link's power that it met from a second direction."""
    site, paths, shares = problem.site, problem.paths, np.zeros(len(problem.site.stations))
    if len(paths) > len(problem.strongest):
        first = problem.strongest[np.searchsorted(paths.receiver[problem.strongest], paths.receiver)]
        apart = _turns(site, problem.angles - problem.angles[first]) > thresholds.MAX_TURN_IN_BEAM
        share, curved = paths.snr / paths.snr[first], fitted and problem.curvature(fitted.pose)
        share *= share > thresholds.NEGLIGIBLE_SHARE + (curved.phases.sum(1) if curved else 0.0)
        shares[0] = (share * apart[:, 0]).max()
        np.maximum.at(shares, paths.receiver + 1, share * apart[:, 1])
    return shares


def _stray_hint(problem: PoseProblem, solution: Solution, index: int, among_walls: bool) -> str:
    """For a link that `solution` leaves out. A wall bends its ray; a moved or turned station does not."""
    site, pose, receiver = problem.site, solution.pose, int(problem.paths.receiver[index])
    station, angles = site.receivers[receiver], problem.angles[index]
    residual = angles - link_angles(site, pose.position, pose.rotation)[receiver]
    departure, off, if_turned = _turns(site, residual)
    # Wherever the station stands, a straight ray leaves the surface as it arrives there.
    arrival = station_directions(site, np.array([receiver + 1]), angles[None, RX])[0]
    swing = arrival - sight_lines(site, pose.position)[0][receiver + 1]
    residual[IRS] += site.irs_array.spacing * (swing @ pose.rotation)[:2]
    bend = min(if_turned, _turns(site, residual)[2])
    if among_walls or departure < thresholds.MAX_TURN_IN_BEAM < min(bend, off):
        return _MULTIPATH.format(station.name)
    is_straight = problem.was_searched and max(departure, bend) < thresholds.LOOSE_STD
    return (ONE_STATION if is_straight else _UNKNOWN).format(station.name)


def _excess_hint(site: Site, solution: Solution) -> list[str]:
    """A wrong aim turns a hop at its station alone. Any other cause turns it at the surface too."""
    evidence, excess = solution.disagreement.evidence, solution.excess
    if (anywhere := evidence(excess)) < SIGMAS**2:
        return []
    worst = int(solution.turns.argmax())
    for_aim = evidence(excess, stations_only=True) - anywhere
    if for_aim < thresholds.LIKELIER or not solution.problem.was_searched:
        return [_UNKNOWN.format(site.stations[worst].name)]
    alone = evidence(excess * (np.arange(len(excess)) == worst)) > anywhere - thresholds.LIKELIER
    return [(ONE_STATION if alone else SURVEY).format(site.stations[worst].name)]


def _turns(site: Site, residual: Floats) -> Floats:
    """From a residual (..., 6) to its size (..., 3) in direction cosines at each of the three arrays."""
    sizes = np.linalg.norm(wrap_frequency(residual).reshape(*residual.shape[:-1], 3, 2), axis=-1)
    return sizes / [site.tx_array.spacing, site.rx_array.spacing, site.irs_array.spacing]


def _swap_that_agrees(problem: PoseProblem) -> tuple[int, int] | None:
    """Two links agree too easily to tell, unless the site has no more."""
    heard, supports = problem.paths.receiver[problem.strongest].tolist(), {}
    if len(heard) == 2 < len(problem.site.receivers):
        return None
    for pair in islice(combinations(heard, 2), thresholds.MAX_PAIRS):
        swapped = problem.with_swapped(*pair)
        solutions = [plain_solution(swapped)] if has_one_reading(problem.site) else find_solutions(swapped)
        for solution in solutions:
            if solution and len(solution.members) == len(heard) and is_credible(solution, len(heard)):
                supports[pair] = solution.support
    return max(supports, key=supports.__getitem__, default=None)
