"""`tmirs fly`: the closed tracking loop without ROS, and its report."""

from __future__ import annotations

import argparse
import logging
import os
from pathlib import Path

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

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
    parser.add_argument(
        "--mode", choices=("random", "stations", "full"), help="who steers beams (default: the scene's)"
    )
    parser.add_argument(
        "--rate", type=options.number(0.1, 1000), metavar="HZ", help="sweeps a second (default: the scene's)"
    )
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from tmirs_ros.cli.progress import progress
    from tmirs_ros.studies.flight import flight_duration, fly
    from tmirs_ros.studies.flight_report import FILE_NAMES, write_flight

    scene, trajectory = options.load_flight(arguments)
    tracking = scene.tracking
    tracking = replace(
        tracking, mode=arguments.mode or tracking.mode, rate_hz=arguments.rate or tracking.rate_hz
    )
    scene = replace(scene, tracking=tracking)
    options.protect_input(scene.flight.trajectory, [arguments.out / name for name in FILE_NAMES])
    # Better to learn of a bad folder before the flight than after it.
    if not os.path.exists(arguments.out):
        arguments.out.mkdir(parents=True)
    if not (arguments.out.is_dir() and os.access(arguments.out, os.W_OK)):
        raise InputError(f"{arguments.out}: expected a folder that can be written to")
    duration_s = flight_duration(trajectory, arguments.duration)
    if duration_s < (arguments.duration or 0.0):
        _LOG.warning("the trajectory ends after %.2f s, and the flight with it", duration_s)
    with progress(total=duration_s, bar_format="{l_bar}{bar}| {n:.1f} of {total:.1f} s flown") as bar:
        log = fly(scene, trajectory, duration_s, arguments.seed, lambda stamp: bar.update(stamp - bar.n))
    report = write_flight(log, arguments.out)
    print(log.summary().text())
    _LOG.info("wrote %s", report)
