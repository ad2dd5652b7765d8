"""A site's whole plan: the maps, the floor plan, and the figures that are printed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.studies.planning.accuracy import Requirement
from tmirs_ros.studies.planning.causes import CAUSES, MET, TRACKED, find_causes, shares
from tmirs_ros.studies.planning.coverage import VOLUME_POINTS, Coverage, Grid, measure_coverage
from tmirs_ros.studies.planning.map_files import write_map
from tmirs_ros.studies.planning.route import Route, held, share_meeting
from tmirs_ros.studies.planning.sheet import Sheet, write_sheet
from tmirs_ros.studies.planning.space import free_points


@dataclass(frozen=True, eq=False)
class Brief:
    """What is asked of a site. `note` says what the `attitudes` are, and `path` (N, 3) is the route."""

    grid: Grid
    attitudes: Floats
    requirement: Requirement
    note: str
    path: Floats | None


def write_survey(
    stem: Path, scene: Scene, brief: Brief, route: Route | None, on_progress: Callable[[int], object]
) -> str:
    """Write the map and the floor plan, and return the summary of the flight volume."""
    asked = brief.requirement

    def judge(points: Floats) -> tuple[Coverage, Integers]:
        coverage = measure_coverage(scene, points, brief.attitudes, asked.min_snr_db, on_progress)
        return coverage, find_causes(scene, coverage, brief.attitudes, asked)

    mapped, causes = judge(brief.grid.points)
    points, free_share = free_points(scene, VOLUME_POINTS)
    rows, findings = {}, ["The flight volume holds no free space."]
    if len(points):
        volume, its_causes = judge(points)
        rows, by_cause = volume.summary(asked), shares(its_causes)
        findings = [
            f"Met in {by_cause[MET] + by_cause[TRACKED]:.1%} of the flight volume's free space "
            f"once the vehicle is tracked, and in {by_cause[MET]:.1%} from the first search."
        ]
        if missed := [cause for cause in np.argsort(-by_cause) if cause > TRACKED and by_cause[cause]]:
            rows["missed for"] = ", ".join(f"{CAUSES[cause]} {by_cause[cause]:.1%}" for cause in missed)
    if not scene.world.is_empty:
        rows["free space"] = f"{free_share:.1%} of the volume; the shares count nothing else"
    if route is not None:
        met, tracked = share_meeting(route, asked), held(route).mean()
        findings.append(f"On the route: met for {met:.1%} of the time, and a pose for {tracked:.1%}.")
    write_map(stem, scene, brief.grid, mapped, causes, asked, brief.note)
    write_sheet(stem.with_name(f"{stem.name}_floor"), _sheet(scene, brief, causes, "\n".join(findings)))
    width = max(map(len, rows))
    return "\n".join(f"  {label:<{width}}  {value}" for label, value in rows.items())


def _sheet(scene: Scene, brief: Brief, causes: Integers, findings: str) -> Sheet:
    asked = brief.requirement
    accuracy = f"{100.0 * asked.position_m:g} cm and {math.degrees(asked.orientation_rad):g}°"
    note = (
        f"Calculated, not measured: the RMS error that one sweep allows. Search: {brief.note}; "
        "tracked: their median. It assumes an exact survey, ideal arrays and no fading. "
        "A station's label gives its z and pitch."
    )
    return Sheet(scene, brief.grid, causes, brief.path, f"{scene.name}: poses to {accuracy}", findings, note)
