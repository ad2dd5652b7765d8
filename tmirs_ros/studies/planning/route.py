"""What a site achieves along a trajectory, and where it would lose the vehicle."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.geometry import visible_links
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.motion import Trajectory
from tmirs_ros.simulation.propagation.rays import unblocked
from tmirs_ros.simulation.propagation.walls.sight import cut_hops
from tmirs_ros.simulation.vehicle.trajectories.spline import SplineTrajectory
from tmirs_ros.studies.planning.accuracy import (
    Requirement,
    SurfacePoses,
    link_information,
    rms_bounds,
    two_strongest,
)
from tmirs_ros.studies.planning.hops import trace_hops
from tmirs_ros.studies.planning.steering import steered_plans

_STEP_S = 0.05
_MAX_MOMENTS = 5000
_HOVER_S = 1.0


@dataclass(frozen=True, eq=False)
class Reception:
    """One kind of sweep at N moments: the links' SNRs (N, K), and the bounds (N), inf without a fix."""

    snr_db: Floats
    position_m: Floats
    orientation_rad: Floats

    @property
    def has_fix(self) -> Flags:
        return np.isfinite(self.position_m)

    @property
    def second_snr_db(self) -> Floats:
        return two_strongest(self.snr_db)[:, 0]


@dataclass(frozen=True, eq=False)
class Route:
    """`base_link` at `points` (N, 3). `tracked` is with the beams that the scene's tracking mode steers."""

    times: Floats
    points: Floats
    searched: Reception
    tracked: Reception
    inside: Flags
    visible: Flags  # (N, K)
    blocked: Flags  # (N, K)
    shaded: Flags  # (N, K)
    drowned: Flags  # by multipath, for one sweep alone

    def cause(self, index: int) -> str:
        """Why there is no fix at that moment."""
        if self.visible[index].sum() < 2:
            return "fewer than two links face the surface"
        if (self.visible[index] & ~self.blocked[index]).sum() < 2:
            return "blocked"
        if (self.visible[index] & ~self.blocked[index] & ~self.shaded[index]).sum() < 2:
            return "in the shadow of walls"
        if not self.inside[index]:
            return "the surface is outside site.region"
        return "the links are too weak"


def route_times(scene: Scene, trajectory: Trajectory) -> Floats:
    """All of a path that ends. Of an endless one, a lap and the scene's blockages."""
    end_s = min(trajectory.duration_s, scene.flight.duration_s or math.inf)
    if math.isinf(end_s):
        lap_s = trajectory.span_s if isinstance(trajectory, SplineTrajectory) else _HOVER_S
        edges = [time for blockage in scene.channel.blockages for time in (blockage.start_s, blockage.end_s)]
        end_s = max([lap_s, *(time + _HOVER_S for time in edges if math.isfinite(time))])
    return np.linspace(0.0, end_s, min(math.ceil(end_s / _STEP_S) + 1, _MAX_MOMENTS))


def measure_route(
    scene: Scene,
    trajectory: Trajectory,
    times: Floats,
    min_snr_db: float,
    on_progress: Callable[[], object] = lambda: None,
) -> Route:
    site, body = scene.site, trajectory.motion(times)
    poses = SurfacePoses.of_vehicle(site, body.position, body.rotation)
    clear = unblocked(scene, times) ** 2
    clear = clear[:, :1] * clear[:, 1:]
    hops = trace_hops(scene, poses.position, poses.rotation)

    def receive(plan: BeamPlan, rows: slice, tracking: bool) -> tuple[Floats, Floats, Floats]:
        chosen = poses[rows]
        snr_db, information = link_information(scene, plan, chosen, min_snr_db, hops.clear[rows], clear[rows])
        information = hops[rows].blurred(snr_db, information)
        return snr_db, *rms_bounds(site, chosen, information.sum(1), tracking)

    searched = Reception(*receive(scene.search_plan, slice(None), False))
    if scene.tracking.mode == "random":
        tracked = Reception(*receive(scene.search_plan, slice(None), True))
    else:
        moments = []
        for index, plan in enumerate(steered_plans(scene, poses)):
            moments.append(receive(plan, slice(index, index + 1), True))
            on_progress()
        tracked = Reception(*(np.concatenate(values) for values in zip(*moments, strict=True)))
    inside, cut = site.region.contains(poses.position), cut_hops(scene, poses.position)
    return Route(
        times,
        body.position,
        searched,
        tracked,
        inside,
        visible_links(site, poses.position, poses.rotation),
        clear < 1.0,
        cut[:, :1] | cut[:, 1:],
        hops.drowned,
    )


def stretches(flags: Flags) -> list[tuple[int, int]]:
    """The first and last index of each run of true `flags`."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(first), int(end) - 1) for first, end in edges.reshape(-1, 2)]


def held(route: Route) -> Flags:
    """When there is a track: a search has to find the vehicle first, and again after each loss."""
    holding = np.zeros(len(route.times), bool)
    for first, last in stretches(route.tracked.has_fix | route.searched.has_fix):
        holding[first : last + 1] = np.logical_or.accumulate(route.searched.has_fix[first : last + 1])
    return holding


def share_meeting(route: Route, requirement: Requirement) -> float:
    meets = requirement.met_by(route.tracked.position_m, route.tracked.orientation_rad)
    return float((meets & held(route)).mean())
