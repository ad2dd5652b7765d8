"""A recording, reduced to what calibration needs: a rough pose a frame, and three short vectors a link."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.calibration.factors import LinkFactors, link_factors
from tmirs_ros.estimation.paths.link.samples import screen_sweep
from tmirs_ros.estimation.paths.measure import find_strongest
from tmirs_ros.estimation.pose.fix import fix_from_report
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.model.geometry import IRS, RX, TX
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Floats, Integers

STEERED, REPORTS = "steered", "reports"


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
    numbers, stamps, frames, links = [], [], [], []
    poses: list[Pose] = []
    skipped: Counter[str] = Counter()
    for number, sweep in enumerate(measurements):
        if not isinstance(sweep, Sweep) or sweep.plan.plan_id != plan.plan_id:
            skipped[STEERED if isinstance(sweep, Sweep) else REPORTS] += 1
            continue
        samples, silent = screen_sweep(site, sweep)
        found = find_strongest(site, samples, blind=())[0]  # what a blind search finds is too weak to help
        report = LinkReport(sweep.stamp, sweep.plan, found.paths, silent)
        fix = fix_from_report(site, report, poses[-1] if poses else None)
        if fix.pose is None:
            skipped[fix.status] += 1
            continue
        for receiver, parameters in zip(found.paths.receiver.tolist(), found.paths.parameters, strict=True):
            if fix.links[receiver].status == "used":  # and so no multipath
                frames.append(len(poses))
                links.append(link_factors(site, found.samples_of(receiver), parameters))
        numbers.append(number)
        stamps.append(sweep.stamp)
        poses.append(fix.pose)
    surfaces = [pose @ site.mount for pose in poses]
    return Observations(
        plan,
        np.array(numbers, dtype=int),
        np.array(stamps),
        np.array([pose.position for pose in surfaces]).reshape(-1, 3),
        np.array([pose.rotation for pose in surfaces]).reshape(-1, 3, 3),
        np.array(frames, dtype=int),
        LinkFactors.join(links),
        skipped,
    )
