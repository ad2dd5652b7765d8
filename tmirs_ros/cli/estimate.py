"""`tmirs estimate`: one result for each frame of a capture or a bag, to standard output."""

from __future__ import annotations

import argparse
import logging
import math
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.estimation.results import Fix, LinkReport, Track
    from tmirs_ros.model.site import Site
    from tmirs_ros.model.sweep import BeamPlan, Sweep

    Solver = Callable[[Sweep | LinkReport], Fix | Track]

_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture",
        type=Path,
        metavar="CAPTURE",
        help="a .npz or .mat capture, or a ROS 2 bag: its folder, or an .mcap or .db3 file",
    )
    parser.add_argument("--format", choices=("table", "jsonl", "tum"), default="table", help="default: table")
    parser.add_argument(
        "--method",
        choices=("ml", "paper"),
        default="ml",
        help="ml (default): maximum likelihood, allows for motion; paper: the paper's, for a still target",
    )
    parser.add_argument(
        "--track", action="store_true", help="filter the frames in order, in place of solving each on its own"
    )
    parser.add_argument(
        "--topic", metavar="TOPIC", help="the sweeps or reports to read, in a bag that holds several"
    )


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.cli.result_formats import FORMATS, status_of
    from tmirs_ros.files.sources import open_source
    from tmirs_ros.files.text import errors_about

    if arguments.track and arguments.method != "ml":
        raise InputError("--track: expected --method ml; the paper's method does not track")
    source = open_source(arguments.capture, arguments.topic)
    if arguments.track:
        solve = _tracking(source.site, source.plan)
    else:
        solve = (_paper if arguments.method == "paper" else _maximum_likelihood)(source.site)
    header, line_of = FORMATS[arguments.format]
    statuses: Counter[str] = Counter()
    hints: Counter[str] = Counter()
    for number, measurement in enumerate(source, 1):
        with errors_about(f"{arguments.capture}: frame {number}"):
            result = solve(measurement)
        statuses[status_of(result)] += 1
        hints.update(result.hints)
        if header and number == 1:
            print(header)
        if line := line_of(result):
            print(line, flush=True)
    for hint, count in hints.most_common():
        _LOG.warning("%s (%d of %d frames)", hint, count, statuses.total())
    # A TUM file has no place for a frame without a pose.
    if arguments.format == "tum" and statuses["ok"] < statuses.total():
        reasons = ", ".join(f"{count} {status}" for status, count in statuses.items() if status != "ok")
        _LOG.warning("of %d frames, these have no pose: %s", statuses.total(), reasons)


def _maximum_likelihood(site: Site) -> Solver:
    from tmirs_ros.estimation.pose.fix import estimate_pose

    return lambda measurement: estimate_pose(site, measurement)


def _paper(site: Site) -> Solver:
    from tmirs_ros.estimation.paper.estimator import estimate_pose_paper
    from tmirs_ros.model.sweep import Sweep

    def solve(measurement: Sweep | LinkReport) -> Fix:
        if not isinstance(measurement, Sweep):
            raise InputError("--method paper: expected sweeps, got link reports")
        if measurement.plan.expected is not None:
            raise InputError("--method paper: expected random sweeps, got a steered one")
        return estimate_pose_paper(site, measurement)

    return solve


def _tracking(site: Site, search_plan: BeamPlan) -> Solver:
    from tmirs_ros.estimation.tracking.tracker import Tracker
    from tmirs_ros.model.scene import TrackingSettings

    tracker = Tracker(site, search_plan, TrackingSettings(mode="random"))
    last_stamp = -math.inf

    def solve(measurement: Sweep | LinkReport) -> Track:
        nonlocal last_stamp
        if measurement.stamp <= last_stamp:
            _LOG.warning("stamp %.6f follows %.6f; the track starts over", measurement.stamp, last_stamp)
            tracker.reset()
        last_stamp = measurement.stamp
        return tracker.update(measurement)

    return solve
