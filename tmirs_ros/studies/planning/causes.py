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

# A cause is its place here, in plan.csv too. The first two are no fault, and the last two no free space.
CAUSES = (
    "met",
    "tracked",
    "shadow",
    "range",
    "geometry",
    "reflections",
    "facing",
    "region",
    "solid",
    "outdoors",
)
MET, TRACKED, SHADOW, RANGE, GEOMETRY, REFLECTIONS, FACING, REGION, SOLID, OUTDOORS = range(len(CAUSES))


def find_causes(scene: Scene, coverage: Coverage, attitudes: Floats, asked: Requirement) -> Integers:
    """One for each of the coverage's points."""
    points, (facing, visible) = coverage.points, coverage.usual_links.T
    causes = np.select(
        [
            solid_names(scene, points) != "",
            outdoors(scene, raised(scene, points)),
            asked.met_by(coverage.position_m, coverage.orientation_rad),
            coverage.meets_tracked(asked),
            ~coverage.in_region,
            facing < 2,
            asked.met_by(*coverage.without_multipath.T),
            (visible < 2) & ~coverage.keeps_track,
        ],
        [SOLID, OUTDOORS, MET, TRACKED, REGION, FACING, REFLECTIONS, SHADOW],
        -1,
    )
    shaded = (causes < 0) & (visible < facing)
    causes = np.where(causes < 0, _in_the_open(coverage, asked), causes)
    if shaded.any():
        bare = measure_coverage(replace(scene, world=World()), points[shaded], attitudes, asked.min_snr_db)
        causes[shaded] = _in_the_open(bare, asked)
    return causes


def shares(causes: Integers) -> Floats:
    """Each cause's share of the free space; zeros if there is none."""
    counts = np.bincount(causes, minlength=len(CAUSES))[:SOLID]
    return counts / max(counts.sum(), 1)


def _in_the_open(bare: Coverage, asked: Requirement) -> Integers:
    """The causes of places that miss the accuracy, from a coverage that no wall shades."""
    spread_would_do = asked.met_by(*bare.well_spread.T)
    return np.select([bare.meets_tracked(asked), spread_would_do], [SHADOW, GEOMETRY], RANGE)
