"""`tmirs plan`: the accuracy that a site allows, and better places for its receivers."""

from __future__ import annotations

import argparse
import logging
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.model.scene import Scene
    from tmirs_ros.model.types import Floats
    from tmirs_ros.simulation.motion import Trajectory
    from tmirs_ros.studies.planning.accuracy import Requirement
    from tmirs_ros.studies.planning.coverage import Grid

_LOG = logging.getLogger(__name__)

_COORDINATE = options.number(-1e7, 1e7)
_AREA: dict[str, Any] = {"type": _COORDINATE, "nargs": 4, "metavar": ("XMIN", "XMAX", "YMIN", "YMAX")}
_LIMITS = {
    "reach": "reach_m",
    "masts": "heights_m",
    "within": "area",
    "clearance": "clearance_m",
    "fixed": "fixed",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="for plan.png and plan.csv")
    options.add_scene(parser)
    parser.add_argument(
        "--height",
        type=_COORDINATE,
        metavar="M",
        help="z of base_link in the map (default: the flight centre's)",
    )
    parser.add_argument("--area", **_AREA, help="what the map covers (default: the scene's region)")
    parser.add_argument(
        "--cells",
        type=options.whole_number(2, 1000),
        default=50,
        metavar="N",
        help="along each side (default 50)",
    )
    parser.add_argument(
        "--tilt",
        type=options.number(0, 180),
        metavar="DEG",
        help="how far the vehicle leans (default 20; 0 if the flight volume has no height)",
    )
    parser.add_argument(
        "--accuracy",
        type=options.number(1e-6, 1e3),
        default=0.05,
        metavar="M",
        help="RMS asked for (default 0.05)",
    )
    parser.add_argument(
        "--accuracy-deg",
        type=options.number(1e-6, 180),
        default=0.5,
        metavar="DEG",
        help="likewise (default 0.5)",
    )
    parser.add_argument(
        "--min-snr",
        type=options.number(-100, 150),
        default=18.0,
        metavar="DB",
        help="sweep SNR below which a link is not heard (default 18)",
    )
    parser.add_argument(
        "--along",
        action="store_true",
        help="also check the whole trajectory, and say where the vehicle is lost; --trajectory implies it",
    )
    options.add_trajectory(parser)
    parser.set_defaults(seed=None)
    search = parser.add_argument_group("moving the receivers")
    search.add_argument(
        "--optimise", action="store_true", help="also write optimised.yaml, a better scene, and its map"
    )
    search.add_argument(
        "--reach", type=options.number(0, 1e4), metavar="M", help="how far sideways each may go (default 5)"
    )
    search.add_argument(
        "--masts",
        type=_COORDINATE,
        nargs=2,
        metavar=("ZMIN", "ZMAX"),
        help="heights allowed (default: as now)",
    )
    search.add_argument("--within", **_AREA, help="ground that they may stand on (default: any)")
    search.add_argument(
        "--clearance",
        type=options.number(0, 1e4),
        metavar="M",
        help="to the flight volume and to other stations (default 1)",
    )
    search.add_argument(
        "--fixed", nargs="+", action="extend", metavar="NAME", help="receivers to leave alone"
    )


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.files.output import replacing_together

    with replacing_together():
        _plan(arguments)


def _plan(arguments: argparse.Namespace) -> None:
    from tmirs_ros.files.scenes.scene import save_scene
    from tmirs_ros.studies.planning import sampling
    from tmirs_ros.studies.planning.accuracy import Requirement

    _check(arguments)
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
    options.prepare_folder(folder)

    scenes = {"plan": scene}
    if arguments.optimise:
        scenes["optimised"] = _optimise(scene, attitudes, requirement, arguments)
        save_scene(scenes["optimised"], folder / "optimised.yaml")
    for name, candidate in scenes.items():
        heading = (
            f"Flight volume of {scene.name}, {note}:" if candidate is scene else _placements(scene, candidate)
        )
        print(f"{heading}\n{_survey(folder / name, candidate, grid, attitudes, requirement, note)}")
        if trajectory is not None:
            print(_follow(folder / f"{name}_trajectory", candidate, trajectory, requirement))
    _LOG.info("bounds of one sweep of a still target, without fading, survey errors or element errors")
    if not scene.site.one_sided:
        _LOG.warning("the site is two-sided: where only two links are heard, a twin pose fits as well")
    _LOG.info("wrote the maps%s to %s", " and optimised.yaml" if arguments.optimise else "", folder)


def _load(arguments: argparse.Namespace) -> tuple[Scene, Trajectory | None]:
    """A map alone needs no trajectory, and the scene's may be a file that is not on this host."""
    from tmirs_ros.files.scenes.scene import load_scene

    if arguments.along or arguments.trajectory:
        return options.load_flight(arguments)
    if arguments.world_axes or not (arguments.recentre and arguments.upright):
        raise InputError("expected --along or --trajectory with the options for a recording")
    return options.one_vehicle(load_scene(arguments.scene), arguments.vehicle), None


def _check(arguments: argparse.Namespace) -> None:
    for option in _LIMITS:
        if getattr(arguments, option) is not None and not arguments.optimise:
            raise InputError(f"--{option} limits the receivers' moves; expected --optimise with it")
    for option in ("area", "within", "masts"):
        ends = getattr(arguments, option) or []
        if any(low > high for low, high in zip(ends[::2], ends[1::2], strict=True)):
            raise InputError(f"--{option}: expected the lower end of each range first, got {ends}")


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


def _survey(
    stem: Path, scene: Scene, grid: Grid, attitudes: Floats, requirement: Requirement, note: str
) -> str:
    """Write the map, and return the summary of the flight volume."""
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.studies.planning.coverage import VOLUME_POINTS, measure_coverage
    from tmirs_ros.studies.planning.map_files import write_map
    from tmirs_ros.studies.planning.sampling import flight_volume, points_in

    with progress(total=grid.cells**2 + VOLUME_POINTS, desc="mapping", unit=" places") as bar:
        mapped, volume = (
            measure_coverage(scene, points, attitudes, requirement.min_snr_db, bar.update)
            for points in (grid.points, points_in(flight_volume(scene.flight), VOLUME_POINTS))
        )
    write_map(stem, scene, grid, mapped, requirement, note)
    return volume.summary(requirement)


def _follow(stem: Path, scene: Scene, trajectory: Trajectory, requirement: Requirement) -> str:
    """Write the check along the trajectory, and return its summary."""
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.studies.planning.route import measure_route, route_times
    from tmirs_ros.studies.planning.route_files import route_summary, write_route

    times = route_times(scene, trajectory)
    with progress(total=len(times), desc="following", unit=" poses") as bar:
        route = measure_route(scene, trajectory, times, requirement.min_snr_db, bar.update)
    write_route(stem, scene, route, requirement)
    heading = f"Along {Path(scene.flight.trajectory).name}, {times[-1]:.1f} s in mode {scene.tracking.mode}:"
    return f"{heading}\n{route_summary(route, requirement)}"


def _optimise(
    scene: Scene, attitudes: Floats, requirement: Requirement, arguments: argparse.Namespace
) -> Scene:
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.studies.planning.placement import ROUNDS, place_receivers
    from tmirs_ros.studies.planning.rooms import Limits

    given = {field: getattr(arguments, option) for option, field in _LIMITS.items()}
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
