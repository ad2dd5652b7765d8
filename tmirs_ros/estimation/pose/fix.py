"""One sweep's pose: the `ml` method."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.consensus import best_solutions, find_solutions
from tmirs_ros.estimation.pose.diagnosis import crossed_cables, explain
from tmirs_ros.estimation.pose.element_errors import CALIBRATION_HINT
from tmirs_ros.estimation.pose.fit import PoseProblem, Solution
from tmirs_ros.estimation.results import Fix, FixStatus, Link, LinkReport, LinkStatus
from tmirs_ros.model.geometry import OBSERVABLES
from tmirs_ros.model.pose import POSITION, Pose, pose_error, rms_from_covariance, shift_covariance
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep

_PRIOR_SCALE = 1.0 / np.repeat([thresholds.PRIOR_POSITION_M, thresholds.PRIOR_TURN], 3)


def estimate_pose(site: Site, measurement: Sweep | LinkReport, prior: Pose | None = None) -> Fix:
    """The pose of `base_link` from one sweep, or from its receivers' joined reports.

    No starting pose is needed. A rough `prior` only chooses between poses that fit equally well.
    """
    return solve_measurement(site, measurement, prior)[1]


def solve_measurement(
    site: Site,
    measurement: Sweep | LinkReport,
    prior: Pose | None = None,
    blind: Collection[int] | None = None,
) -> tuple[LinkReport, Fix]:
    """As `estimate_pose`, with the paths behind the fix. `blind` is that of `measure_links`."""
    if isinstance(measurement, LinkReport):
        return measurement, fix_from_report(site, measurement, prior)
    report = measure_links(site, measurement, blind=blind)
    report = replace(report, hints=report.hints + crossed_cables(site, measurement, report))
    fix = fix_from_report(site, report, prior)
    if fix.status == "inconsistent" or any(link.status == "rejected" for link in fix.links):
        # Multipath that bounced on both hops leaves no residual that would point to the line of sight.
        report = measure_links(site, measurement, blind=blind, all_echoes=True)
        fix = fix_from_report(site, report, prior)
    return report, fix


def fix_from_report(
    site: Site, report: LinkReport, prior: Pose | None = None, tracked: Pose | None = None
) -> Fix:
    """As `solve_measurement`. A `tracked` pose of the surface is trusted to be on the right branch."""
    hints = report.hints

    def no_pose(status: FixStatus, candidates: tuple[Pose, ...] = ()) -> Fix:
        links = describe_links(site, report)
        return Fix(report.stamp, status, None, None, links, candidates, hints, report.lateness_s)

    heard = len(set(report.paths.receiver.tolist()))
    if heard < 2:
        if "bad_samples" in report.silent.values():
            return no_pose("bad_samples")
        return no_pose(report.obstacle or ("too_few_links" if heard else "no_signal"))
    problem = PoseProblem(site, report, tracked)
    solutions = find_solutions(problem, tracked)
    if problem.needs_calibration:
        hints += (CALIBRATION_HINT,)
    inside = [solution for solution in solutions if _is_inside(site, solution)]
    # Fewer links that agree on a pose inside are no match for more that agree on one outside.
    if inside and len(inside[0].members) < len(solutions[0].members):
        inside = []
    hints += explain(problem, next(iter(inside or solutions), None))
    if not inside:
        return no_pose("outside_region" if solutions else "inconsistent")
    unmount, rivals = site.mount.inverse(), best_solutions(inside)
    if len(rivals) > 1 and prior is not None:
        rivals = _near_prior(rivals, prior @ site.mount)
    best, covariance = rivals[0], rivals[0].covariance
    if len(rivals) > 1 or rms_from_covariance(covariance)[1] > thresholds.MAX_ORIENTATION_RMS:
        return no_pose("ambiguous", tuple(solution.pose @ unmount for solution in rivals))
    steered_blindly = report.plan.is_steered and tracked is None
    if steered_blindly and sorted(report.paths.snr[best.members])[-2] < thresholds.MAIN_LOBE_SNR:
        return no_pose("ambiguous", (best.pose @ unmount,))
    pose = best.pose @ unmount
    covariance = shift_covariance(covariance, pose.position - best.pose.position)
    links = describe_links(site, report, best.members.tolist())
    covariance = (covariance + covariance.T) / 2.0
    return Fix(report.stamp, "ok", pose, covariance, links, (), hints, report.lateness_s)


def describe_links(site: Site, report: LinkReport, used: Collection[int] | None = None) -> tuple[Link, ...]:
    """Every receiver's link, given the numbers of the paths `used`; None means there is no pose."""
    paths = report.paths
    receivers, snr, chosen = paths.receiver.tolist(), paths.snr.tolist(), used or ()
    heard = {}
    # The path that stands for a link comes last: the one used, or else the strongest.
    for index in sorted(range(len(paths)), key=lambda index: (index in chosen, snr[index])):
        status: LinkStatus = "unused" if used is None else "used" if index in used else "rejected"
        heard[receivers[index]] = status, 10.0 * math.log10(snr[index]), paths.parameters[index, :OBSERVABLES]
    return tuple(
        Link(station.name, *heard[k]) if k in heard else Link(station.name, report.silent.get(k, "missing"))
        for k, station in enumerate(site.receivers)
    )


def _is_inside(site: Site, solution: Solution) -> bool:
    """Among walls, a mirror image just outside must not get in by agreeing badly."""
    among_walls = len(solution.problem.paths) > len(solution.problem.strongest)
    covariance = solution.known_covariance if among_walls else solution.covariance
    margin = SIGMAS * np.sqrt(covariance.diagonal()[POSITION])
    return bool(site.region.contains(solution.pose.position, margin))


def _near_prior(rivals: list[Solution], prior: Pose) -> list[Solution]:
    distances = [float(np.linalg.norm(pose_error(s.pose, prior) * _PRIOR_SCALE)) for s in rivals]
    limit = min(min(distances) + 1.0, 2.0 * min(distances))
    return [solution for solution, distance in zip(rivals, distances, strict=True) if distance <= limit]
