"""The demo's command line."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from tmirs_ros.cli import options
from tmirs_ros.cli.fly import add_flight_options
from tmirs_ros.cli.main import OneLineParser, explanation
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import MAX_VEHICLES
from tmirs_ros.navigation.autopilot.address import address_from_url, require_packages
from tmirs_ros.navigation.autopilot.settings import RULES
from tmirs_ros.nodes.runtime.running import prepare_process


def main() -> int:
    stop = prepare_process()
    arguments = _parser().parse_args()
    arguments.lockstep |= arguments.speed is not None
    arguments.speed = 1.0 if arguments.speed is None else arguments.speed

    from tmirs_ros.demo.flight import run_demo

    try:
        _check_autopilot(arguments)
        failure, status = run_demo(arguments, stop), 1
    except (InputError, OSError) as error:
        failure, status = explanation(error), 2
    if not failure:
        return 0
    print(f"demo: error: {failure}", file=sys.stderr)
    return status


def _check_autopilot(arguments: argparse.Namespace) -> None:
    if (arguments.mavlink is None) != (arguments.autopilot is None):
        raise InputError("expected --mavlink URL and --autopilot px4|apm together")
    if arguments.mavlink is not None:
        require_packages(address_from_url(arguments.mavlink))


def _parser() -> argparse.ArgumentParser:
    summary = "Fly a scene through the ROS 2 nodes."
    parser = OneLineParser(prog="demo", description=summary, allow_abbrev=False)
    add_flight_options(parser)
    parser.add_argument(
        "--vehicles",
        type=options.whole_number(1, MAX_VEHICLES),
        metavar="N",
        help="fly only the first N of a fleet",
    )
    parser.add_argument(
        "--reports", action="store_true", help="run a node for each receiver, and fuse reports"
    )
    parser.add_argument(
        "--lockstep",
        action="store_true",
        help="publish /clock and wait for the estimator, so that a busy computer loses no sweep",
    )
    parser.add_argument(
        "--speed",
        type=options.number(0, 1000),
        metavar="X",
        help="run in lockstep, at most X times real time (default: 1); 0: as fast as it goes",
    )
    parser.add_argument("--view", action="store_true", help="show the flight in a browser, in 3D")
    parser.add_argument(
        "--mavlink", metavar="URL", help="send the pose to an autopilot, such as udpout:127.0.0.1:14540"
    )
    parser.add_argument("--autopilot", choices=tuple(RULES), help="with --mavlink: ArduPilot (apm) or PX4")
    parser.add_argument("--no-markers", dest="markers", action="store_false", help="leave out RViz's markers")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/demo"),
        metavar="DIR",
        help="for the report (default: out/demo in the checkout)",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
