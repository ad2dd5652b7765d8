"""`tmirs fly`: the closed tracking loop without ROS, and its report."""

from __future__ import annotations

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tmirs_ros.cli import options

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


def prepare_flight(arguments: argparse.Namespace) -> tuple[Scene, Trajectory, float]:
    """The scene, path and duration asked for, once the folder `arguments.out` is ready for the results."""
    from tmirs_ros.studies.flight.loop import flight_duration

    scene, trajectory = options.load_flight(arguments)
    if arguments.mode in _MODES:
        scene = _with_tracking(scene, mode=arguments.mode)
    if arguments.rate is not None:
        scene = _with_tracking(scene, rate_hz=arguments.rate)
    _prepare_folder(arguments.out, arguments.scene, scene.flight.trajectory)
    scene = replace(
        scene, flight=replace(scene.flight, duration_s=arguments.duration or scene.flight.duration_s)
    )
    duration_s = flight_duration(trajectory, scene.flight.duration_s)
    if duration_s < (scene.flight.duration_s or 0.0):
        _LOG.warning("the trajectory ends after %.2f s, and the flight with it", duration_s)
    return scene, trajectory, duration_s


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.files.output import replacing_together
    from tmirs_ros.studies.flight.comparison import comparison_text, write_comparison
    from tmirs_ros.studies.flight.loop import fly
    from tmirs_ros.studies.flight.report import write_flight

    scene, trajectory, duration_s = prepare_flight(arguments)

    def flown(scene: Scene) -> FlightLog:
        form = "{l_bar}{bar}| {n:.1f} of {total:.1f} s flown"
        with progress(total=duration_s, desc=scene.tracking.mode, bar_format=form) as bar:
            return fly(
                scene, trajectory, duration_s, scene.flight.seed, lambda stamp: bar.update(stamp - bar.n)
            )

    if arguments.mode == "all":
        for mode in _MODES:
            _prepare_folder(arguments.out / mode, arguments.scene, scene.flight.trajectory)
        logs = [flown(_with_tracking(scene, mode=mode)) for mode in _MODES]
        print(comparison_text(logs))
        with replacing_together():
            for mode, log in zip(_MODES, logs, strict=True):
                write_flight(log, arguments.out / mode)
            report = write_comparison(logs, arguments.out)
    else:
        log = flown(scene)
        print(log.summary().text())
        report = write_flight(log, arguments.out)
    _LOG.info("wrote %s", report)


def _prepare_folder(folder: Path, *inputs: str) -> None:
    from tmirs_ros.studies.flight.log import FILE_NAMES

    for source in inputs:
        options.protect_input(source, [folder / name for name in FILE_NAMES])
    options.prepare_folder(folder)


def _with_tracking(scene: Scene, **changes: Any) -> Scene:
    return replace(scene, tracking=replace(scene.tracking, **changes))
