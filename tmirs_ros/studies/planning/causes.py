"""Why a place misses the accuracy: the first thing whose removal would mend it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats, Integers
from tmirs_ros.model.world import World
from tmirs_ros.studies.planning.accuracy import Requirement
from tmirs_ros.studies.planning.coverage import Coverage, measure_coverage
from tmirs_ros.studies.planning.space import outdoors, raised, solid_names

# A cause is its place here, in plan.csv too. The last two are no free space.
CAUSES = ("met", "shadow", "range", "geometry", "reflections", "facing", "region", "solid", "outdoors")
MET, SHADOW, RANGE, GEOMETRY, REFLECTIONS, FACING, REGION, SOLID, OUTDOORS = range(len(CAUSES))


def find_causes(scene: Scene, coverage: Coverage, attitudes: Floats, asked: Requirement) -> Integers:
    """One for each of the coverage's points."""
    points = coverage.points
    causes = np.select(
        [
            solid_names(scene, points) != "",
            outdoors(scene, raised(scene, points)),
            asked.met_by(coverage.position_m, coverage.orientation_rad),
            ~coverage.in_region,
            coverage.facing < 2,
            asked.met_by(*coverage.without_multipath.T),
            (coverage.visible < 2) & (coverage.heard < 2),
        ],
        [SOLID, OUTDOORS, MET, REGION, FACING, REFLECTIONS, SHADOW],
        -1,
    )
    rest = causes < 0
    if scene.world.is_empty:
        causes[rest] = _in_the_open(coverage, asked)[rest]
    elif rest.any():
        bare = replace(scene, world=World())
        causes[rest] = _in_the_open(measure_coverage(bare, points[rest], attitudes, asked.min_snr_db), asked)
    return causes


def shares(causes: Integers) -> Floats:
    """Each cause's share of the free space; zeros if there is none."""
    counts = np.bincount(causes, minlength=len(CAUSES))[:SOLID]
    return counts / max(counts.sum(), 1)


def _in_the_open(bare: Coverage, asked: Requirement) -> Integers:
    """The causes of places that miss the accuracy, from their coverage without any walls."""
    spread_would_do = (bare.heard >= 2) & asked.met_by(*bare.well_spread.T)
    return np.select(
        [asked.met_by(bare.position_m, bare.orientation_rad), spread_would_do], [SHADOW, GEOMETRY], RANGE
    )
