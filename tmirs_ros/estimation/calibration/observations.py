"""A recording, reduced to what calibration needs: a rough pose a frame, and three short vectors a link."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.calibration.factors import LinkFactors, link_factors
from tmirs_ros.estimation.pose.fix import solve_measurement
from tmirs_ros.estimation.results import Fix, LinkReport, Paths
from tmirs_ros.model.geometry import IRS, OBSERVABLES, RX, TX
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Floats, Integers

STEERED, REPORTS = "steered", "reports"
_NOT_BLIND = ()  # a search in every direction is slow, and what it finds is too weak to help


@dataclass(frozen=True, eq=False)
class Observations:
    """F frames that gave a pose, and their L links.

    `numbers` (F) count the recording's frames from 0; `positions` and `rotations` are the surface's.
    `frame` (L) says which of the F a link belongs to. `skipped` counts the other frames by cause.
    """

    plan: BeamPlan
    numbers: Integers
    stamps: Floats
    positions: Floats
    rotations: Floats
    frame: Integers
    links: LinkFactors
    skipped: Counter[str]

    def __len__(self) -> int:
        return len(self.stamps)

    def seen_by(self, array: int) -> tuple[Integers, slice]:
        """The links that pass an array, and its two angles. Arrays count: transmitter, receivers, surface."""
        if 0 < array <= len(self.plan.rx_codebook):
            return np.flatnonzero(self.links.receiver == array - 1), RX
        return np.arange(len(self.frame)), IRS if array else TX


def observe(site: Site, plan: BeamPlan, measurements: Iterable[Sweep | LinkReport]) -> Observations:
    """Reads `measurements` once, and keeps the sweeps of the search `plan` that give `site` a pose."""
    numbers, stamps, links = [], [], []
    poses: list[Pose] = []
    skipped: Counter[str] = Counter()
    for number, sweep in enumerate(measurements):
        if not isinstance(sweep, Sweep) or sweep.plan.plan_id != plan.plan_id:
            skipped[STEERED if isinstance(sweep, Sweep) else REPORTS] += 1
            continue
        report, fix = solve_measurement(site, sweep, poses[-1] if poses else None, _NOT_BLIND)
        if fix.pose is None:
            skipped[fix.status] += 1
            continue
        numbers.append(number)
        stamps.append(sweep.stamp)
        poses.append(fix.pose)
        links.append(link_factors(site, sweep, _used_paths(report, fix)))
    surfaces = [pose @ site.mount for pose in poses]
    return Observations(
        plan,
        np.array(numbers, dtype=int),
        np.array(stamps),
        np.array([pose.position for pose in surfaces]).reshape(-1, 3),
        np.array([pose.rotation for pose in surfaces]).reshape(-1, 3, 3),
        np.repeat(np.arange(len(links)), [len(part.receiver) for part in links]),
        LinkFactors.join(links),
        skipped,
    )


def _used_paths(report: LinkReport, fix: Fix) -> Paths:
    """The lines of sight, without the echoes."""
    used = [link.observables for link in fix.links if link.status == "used"]
    found = report.paths.parameters[:, None, :OBSERVABLES] == np.array(used)
    return report.paths.select(found.all(2).any(1))
