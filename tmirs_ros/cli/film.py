"""`tmirs film`: a simulated flight as a short moving picture."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, type=Path, metavar="FILE.gif", help="the picture to write")
    options.add_scene(parser)
    options.add_trajectory(parser)
    parser.add_argument(
        "--duration",
        type=options.number(0.2, 86400),
        metavar="S",
        help="seconds of flight (default: as in tmirs fly); more than 10 are sped up",
    )
    options.add_seed(parser, default=None)


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.files.output import replacing
    from tmirs_ros.studies.flight.filming import filmed_flight
    from tmirs_ros.studies.flight.loop import flight_duration

    if arguments.out.suffix.lower() != ".gif":
        raise InputError(f"{arguments.out}: expected a name that ends in .gif")
    scene = options.load_flown_scene(arguments)
    _ = scene.world.solids  # a bad file is refused before anything is written
    paths = options.load_paths(scene)
    duration_s = min(
        flight_duration(path, arguments.duration or scene.flight.duration_s) for path in paths.values()
    )
    options.prepare_folder(arguments.out.parent)
    with replacing(arguments.out) as draft:
        with progress(total=duration_s, bar_format="{l_bar}{bar}| {n:.1f} of {total:.1f} s flown") as bar:
            film = filmed_flight(scene, paths, duration_s, lambda stamp: bar.update(stamp - bar.n))
        film.write(draft)
    _LOG.info("wrote %s", arguments.out)
