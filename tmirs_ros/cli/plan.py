"""`tmirs plan`: the accuracy that a site allows, and better places for its receivers."""

from __future__ import annotations

import argparse
import logging
import math
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.cli import options, plan_options
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.model.scene import Scene
    from tmirs_ros.model.types import Floats
    from tmirs_ros.simulation.motion import Trajectory
    from tmirs_ros.studies.planning.accuracy import Requirement
    from tmirs_ros.studies.planning.coverage import Grid
    from tmirs_ros.studies.planning.survey import Brief

_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    plan_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.files.output import replacing_together

    with replacing_together():
        _plan(arguments)


def _plan(arguments: argparse.Namespace) -> None:
    from tmirs_ros.files.scenes.scene import save_scene
    from tmirs_ros.studies.planning import sampling, space
    from tmirs_ros.studies.planning.accuracy import Requirement
    from tmirs_ros.studies.planning.survey import Brief

    plan_options.check(arguments)
    (scene, trajectory), folder = _load(arguments), arguments.out
    grid = _grid(scene, arguments)
    requirement = Requirement(arguments.accuracy, math.radians(arguments.accuracy_deg), arguments.min_snr)
    tilt = sampling.default_tilt(scene.flight) if arguments.tilt is None else math.radians(arguments.tilt)
    attitudes = sampling.attitudes(scene.flight, tilt)
    leaning = f"attitudes, tilted by up to {math.degrees(tilt):g} deg" if tilt else "headings"
    note = f"worst of {len(attitudes)} {leaning}"
    if arguments.optimise:
        options.protect_input(arguments.scene, [folder / "optimised.yaml"])
    if trajectory is not None:
        names = ("plan", "optimised", "plan_trajectory", "optimised_trajectory")
        options.protect_input(scene.flight.trajectory, [folder / f"{name}.csv" for name in names])
    for warning in space.buried_stations(scene):  # which is the first to read the world's files
        _LOG.warning("%s", warning)
    if not len(space.free_points(scene, 100)[0]):
        if arguments.optimise:
            raise InputError(space.no_free_space(scene))
        _LOG.warning("%s", space.no_free_space(scene))
    brief = Brief(grid, attitudes, requirement, note, _path(scene, trajectory))
    options.prepare_folder(folder)

    scenes = {"plan": scene}
    if arguments.optimise:
        scenes["optimised"] = _optimise(scene, attitudes, requirement, arguments)
        save_scene(scenes["optimised"], folder / "optimised.yaml")
    for name, candidate in scenes.items():
        heading = (
            f"Flight volume of {scene.name}, {note}:" if candidate is scene else _placements(scene, candidate)
        )
        print(f"{heading}\n{_survey(folder / name, candidate, brief, trajectory)}")
    _LOG.info("bounds of one sweep of a still target, without fading, survey errors or element errors")
    if not scene.site.one_sided:
        _LOG.warning("the site is two-sided: where only two links are heard, a twin pose fits as well")
    _LOG.info(
        "wrote the maps and the floor plan to %s%s", folder, ", with optimised.yaml" * arguments.optimise
    )


def _load(arguments: argparse.Namespace) -> tuple[Scene, Trajectory | None]:
    """A map alone needs no trajectory, and the scene's may be a file that is not on this host."""
    from tmirs_ros.files.scenes.scene import load_scene

    if arguments.along or arguments.trajectory:
        return options.load_flight(arguments)
    if arguments.world_axes or not (arguments.recentre and arguments.upright):
        raise InputError("expected --along or --trajectory with the options for a recording")
    return options.one_vehicle(load_scene(arguments.scene), arguments.vehicle), None


def _grid(scene: Scene, arguments: argparse.Namespace) -> Grid:
    from tmirs_ros.studies.planning.coverage import Grid

    region = scene.site.region
    west, east, south, north = arguments.area or (
        region.low[0],
        region.high[0],
        region.low[1],
        region.high[1],
    )
    if west == east or south == north:
        raise InputError("the map has no width; expected an --area that has one in both x and y")
    height = scene.flight.centre[2] if arguments.height is None else arguments.height
    if not region.low[2] <= height + scene.site.mount.position[2] <= region.high[2]:
        _LOG.warning(
            "at z = %g m the surface is outside site.region, where the estimator gives no pose", height
        )
    return Grid((west, east, south, north), height, arguments.cells)


def _path(scene: Scene, trajectory: Trajectory | None) -> Floats | None:
    """The route to draw. Without `--along` it is only a built-in one, if that can be built."""
    from tmirs_ros.files.trajectories.trajectory import load_trajectory
    from tmirs_ros.simulation.vehicle.trajectories.built_in import BUILT_IN
    from tmirs_ros.studies.planning.route import route_times
    from tmirs_ros.studies.planning.route_files import collision_warnings

    if trajectory is None and scene.flight.trajectory in BUILT_IN:
        with suppress(InputError):
            trajectory = load_trajectory(scene)
    if trajectory is None:
        return None
    times = route_times(scene, trajectory)
    points = trajectory.motion(times).position
    for warning in collision_warnings(scene, times, points):
        _LOG.warning("%s", warning)
    return points


def _survey(stem: Path, scene: Scene, brief: Brief, trajectory: Trajectory | None) -> str:
    """Write the maps and the check along the trajectory, and return their summaries."""
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.studies.planning.coverage import VOLUME_POINTS
    from tmirs_ros.studies.planning.route import measure_route, route_times
    from tmirs_ros.studies.planning.route_files import route_summary, write_route
    from tmirs_ros.studies.planning.survey import write_survey

    route, along = None, []
    if trajectory is not None:
        times = route_times(scene, trajectory)
        with progress(total=len(times), desc="following", unit=" poses") as bar:
            route = measure_route(scene, trajectory, times, brief.requirement.min_snr_db, bar.update)
        write_route(stem.with_name(f"{stem.name}_trajectory"), scene, route, brief.requirement)
        along = [
            f"Along {Path(scene.flight.trajectory).name}, {times[-1]:.1f} s in mode {scene.tracking.mode}:",
            route_summary(route, brief.requirement),
        ]
    with progress(total=brief.grid.cells**2 + VOLUME_POINTS, desc="mapping", unit=" places") as bar:
        return "\n".join([write_survey(stem, scene, brief, route, bar.update), *along])


def _optimise(
    scene: Scene, attitudes: Floats, requirement: Requirement, arguments: argparse.Namespace
) -> Scene:
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.studies.planning.placement import ROUNDS, place_receivers
    from tmirs_ros.studies.planning.rooms import Limits

    given = {field: getattr(arguments, option) for option, field in plan_options.LIMITS.items()}
    limits = Limits(**{field: value for field, value in given.items() if value is not None})
    with progress(total=ROUNDS, desc="moving receivers", unit=" rounds") as bar:
        return place_receivers(scene, attitudes, requirement, limits, on_round=bar.update)


def _placements(before: Scene, after: Scene) -> str:
    lines = ["New places (m) and aims (azimuth from +x towards +y, and elevation, in degrees):"]
    width = max(len(station.name) for station in after.site.receivers)
    for old, new in zip(before.site.receivers, after.site.receivers, strict=True):
        x, y, z = new.pose.rotation[:, 0]
        azimuth, elevation = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
        place = " ".join(f"{value:8.2f}" for value in new.pose.position)
        moved = math.dist(old.pose.position, new.pose.position)
        lines.append(
            f"  {new.name:<{width}} {place}   aim {azimuth:6.1f} {elevation:5.1f}   moved {moved:.2f}"
        )
    return "\n".join([*lines, "With them:"])
