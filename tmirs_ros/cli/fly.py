"""`tmirs fly`: the closed tracking loop without ROS, and its report."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.model.scene import Scene
    from tmirs_ros.simulation.motion import Trajectory
    from tmirs_ros.studies.flight.log import FlightLog

_LOG = logging.getLogger(__name__)

_MODES = ("random", "stations", "full")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="for estimate.tum, truth.tum and report.html"
    )
    add_flight_options(parser, "all")


def add_flight_options(parser: argparse.ArgumentParser, *more_modes: str) -> None:
    """All but --out. The demo takes the same."""
    options.add_scene(parser)
    options.add_trajectory(parser)
    parser.add_argument(
        "--duration",
        type=options.number(0.1, 86400),
        metavar="S",
        help="seconds of flight (default: the scene's, the whole path, or 20 of an endless one)",
    )
    parser.add_argument(
        "--mode", choices=(*_MODES, *more_modes), help="which beams are steered (default: the scene's)"
    )
    parser.add_argument(
        "--rate", type=options.number(0.1, 1000), metavar="HZ", help="sweeps a second (default: the scene's)"
    )
    options.add_seed(parser, default=None)


def prepare_flight(arguments: argparse.Namespace) -> tuple[Scene, dict[str, Trajectory], float]:
    """The scene, paths and duration asked for, once the folder `arguments.out` is ready for the results."""
    from tmirs_ros.files.scenes.scene import as_saved
    from tmirs_ros.simulation.propagation.walls.casting import walls_of
    from tmirs_ros.studies.flight.loop import flight_duration

    scene = as_saved(options.load_flown_scene(arguments))
    paths = options.load_paths(scene)
    if arguments.mode == "all" and scene.vehicles:
        raise InputError("--mode all: compares the modes for one vehicle; expected --vehicle with a fleet")
    walls_of(scene)  # a bad file is refused before any folder is made
    if arguments.mode in _MODES:
        scene = _with_tracking(scene, mode=arguments.mode)
    if arguments.rate is not None:
        scene = _with_tracking(scene, rate_hz=arguments.rate)
    _prepare_folders(arguments, scene, ["", *(vehicle.name for vehicle in scene.vehicles)])
    scene = replace(
        scene, flight=replace(scene.flight, duration_s=arguments.duration or scene.flight.duration_s)
    )
    duration_s = flight_duration(
        min(paths.values(), key=lambda path: path.duration_s), scene.flight.duration_s
    )
    if duration_s < (scene.flight.duration_s or 0.0):
        which = "the shortest" if len(paths) > 1 else "the"
        _LOG.warning("%s trajectory ends after %.2f s, and the flight with it", which, duration_s)
    return scene, paths, duration_s


def run(arguments: argparse.Namespace) -> None:
    scene, paths, duration_s = prepare_flight(arguments)
    if scene.vehicles:
        report = _fly_fleet(arguments, scene, paths, duration_s)
    else:
        report = _fly_alone(arguments, scene, paths[scene.name], duration_s)
    _LOG.info("wrote %s", report)
    older = arguments.out / "estimate.tum"
    if (scene.vehicles or arguments.mode == "all") and older.exists():
        _LOG.warning("%s is an earlier flight's; this one's poses are in the folders beside it", older)


def _fly_alone(
    arguments: argparse.Namespace, scene: Scene, trajectory: Trajectory, duration_s: float
) -> Path:
    from tmirs_ros.files.output import replacing_together
    from tmirs_ros.studies.flight.comparison import comparison_text, write_comparison
    from tmirs_ros.studies.flight.loop import fly
    from tmirs_ros.studies.flight.report import write_flight

    def flown(scene: Scene) -> FlightLog:
        with _progress(scene, duration_s) as on_sweep:
            return fly(scene, trajectory, duration_s, scene.flight.seed, on_sweep)

    if arguments.mode != "all":
        log = flown(scene)
        print(log.summary().text())
        return write_flight(log, arguments.out)
    _prepare_folders(arguments, scene, _MODES)
    logs = [flown(_with_tracking(scene, mode=mode)) for mode in _MODES]
    print(comparison_text(logs))
    with replacing_together():
        for mode, log in zip(_MODES, logs, strict=True):
            write_flight(log, arguments.out / mode)
        return write_comparison(logs, arguments.out)


def _fly_fleet(
    arguments: argparse.Namespace, scene: Scene, paths: dict[str, Trajectory], duration_s: float
) -> Path:
    from tmirs_ros.studies.flight.fleet_loop import fly_fleet
    from tmirs_ros.studies.flight.fleet_report import fleet_text, write_fleet

    with _progress(scene, duration_s) as on_sweep:
        logs = fly_fleet(scene, paths, duration_s, scene.flight.seed, on_sweep)
    print(fleet_text(logs))
    return write_fleet(scene, logs, arguments.out)


@contextmanager
def _progress(scene: Scene, duration_s: float) -> Iterator[Callable[[float], object]]:
    from tmirs_ros.cli.progress import progress

    form = "{l_bar}{bar}| {n:.1f} of {total:.1f} s flown"
    with progress(total=duration_s, desc=scene.tracking.mode, bar_format=form) as bar:
        yield lambda stamp: bar.update(stamp - bar.n)


def _prepare_folders(arguments: argparse.Namespace, scene: Scene, names: Sequence[str]) -> None:
    from tmirs_ros.studies.flight.log import FILE_NAMES

    for folder in (arguments.out / name for name in names):
        options.protect_scene_inputs(arguments.scene, scene, [folder / name for name in FILE_NAMES])
        options.prepare_folder(folder)


def _with_tracking(scene: Scene, **changes: Any) -> Scene:
    return replace(scene, tracking=replace(scene.tracking, **changes))
