"""`tmirs fly`: the closed tracking loop without ROS, and its report."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.cli import options

if TYPE_CHECKING:
    from tmirs_ros.model.scene import Scene
    from tmirs_ros.simulation.motion import Trajectory
    from tmirs_ros.studies.flight_log import FlightLog

_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="for estimate.tum, truth.tum and report.html"
    )
    options.add_scene(parser)
    options.add_trajectory(parser)
    parser.add_argument(
        "--duration",
        type=options.number(0.001, 86400),
        metavar="S",
        help="seconds of flight (default: the whole path, or 20 of an endless one)",
    )
    options.add_tracking(parser, "all")
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.studies.flight import flight_duration
    from tmirs_ros.studies.flight_comparison import comparison_text, write_comparison
    from tmirs_ros.studies.flight_report import FILE_NAMES, write_flight

    scene, trajectory = options.load_flight(arguments)
    out, compare = arguments.out, arguments.mode == "all"
    folders = {mode: out / mode for mode in options.MODES} if compare else {arguments.mode: out}
    for folder in (out, *folders.values()):
        for source in (arguments.scene, scene.flight.trajectory):
            options.protect_input(source, [folder / name for name in FILE_NAMES])
        options.prepare_folder(folder)
    duration_s = flight_duration(trajectory, arguments.duration)
    if duration_s < (arguments.duration or 0.0):
        _LOG.warning("the trajectory ends after %.2f s, and the flight with it", duration_s)
    logs = []
    for mode, folder in folders.items():
        logs.append(
            _fly(options.with_tracking(scene, mode, arguments.rate), trajectory, duration_s, arguments.seed)
        )
        report = write_flight(logs[-1], folder)
    if compare:
        report = write_comparison(logs, out)
    print(comparison_text(logs) if compare else logs[0].summary().text())
    _LOG.info("wrote %s", report)


def _fly(scene: Scene, trajectory: Trajectory, duration_s: float, seed: int) -> FlightLog:
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.studies.flight import fly

    form = "{l_bar}{bar}| {n:.1f} of {total:.1f} s flown"
    with progress(total=duration_s, desc=scene.tracking.mode, bar_format=form) as bar:
        return fly(scene, trajectory, duration_s, seed, lambda stamp: bar.update(stamp - bar.n))
