"""`tmirs estimate`: one result for each frame of a capture or a bag."""

from __future__ import annotations

import argparse
import logging
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.estimation.results import Fix, LinkReport, Track
    from tmirs_ros.model.scene import Scene
    from tmirs_ros.model.site import Site
    from tmirs_ros.model.sweep import BeamPlan, Sweep

    Solver = Callable[[Sweep | LinkReport], Fix | Track]

_LOG = logging.getLogger(__name__)

_FORMAT_BY_ENDING = {".jsonl": "jsonl", ".csv": "csv", ".tum": "tum"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture",
        type=Path,
        metavar="CAPTURE",
        help="a .npz or .mat capture, or a ROS 2 bag: its folder, or an .mcap or .db3 file",
    )
    parser.add_argument(
        "--format", choices=("table", "jsonl", "tum", "csv"), help="default: table, or as the --out file ends"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="write here, in place of standard output")
    parser.add_argument(
        "--scene", metavar="NAME|FILE", help="use this scene's site and mount in place of the recorded ones"
    )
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
    options.add_vehicle(parser)


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.cli.result_formats import FORMATS
    from tmirs_ros.cli.result_tally import Tally
    from tmirs_ros.files.sources import open_source
    from tmirs_ros.files.text import errors_about

    if arguments.track and arguments.method != "ml":
        raise InputError("--track: expected --method ml; the paper's method does not track")
    scene = _scene(arguments.scene, arguments.vehicle)
    source = open_source(arguments.capture, arguments.topic, scene, arguments.vehicle)
    if arguments.track:
        solve = _tracking(source.site, source.plan, scene)
    else:
        solve = (_paper if arguments.method == "paper" else _maximum_likelihood)(source.site)
    ending = arguments.out.suffix.lower() if arguments.out else ""
    header, line_of = FORMATS[arguments.format or _FORMAT_BY_ENDING.get(ending, "table")]
    tally = Tally()
    with _destination(arguments) as stream:
        for number, measurement in enumerate(source, 1):
            with errors_about(f"{arguments.capture}: frame {number}"):
                result = solve(measurement)
            tally.add(result)
            if header and number == 1:
                print(header, file=stream)
            if line := line_of(result):
                print(line, file=stream, flush=True)
    for warning in tally.warnings():
        _LOG.warning("%s", warning)
    if arguments.out:
        _LOG.info("wrote %s", arguments.out)


def _scene(name: str | None, vehicle: str | None) -> Scene | None:
    if name is None:
        return None
    from tmirs_ros.files.scenes.scene import load_scene  # YAML is slow to import

    scene = load_scene(name)
    return options.one_vehicle(scene, vehicle) if scene.vehicles else scene


@contextmanager
def _destination(arguments: argparse.Namespace) -> Iterator[TextIO]:
    from tmirs_ros.files.bags.names import storage_of
    from tmirs_ros.files.output import replacing

    out: Path | None = arguments.out
    if out is None:
        yield sys.stdout
        return
    for source in (arguments.capture, arguments.scene or ""):
        options.protect_input(str(source), [out])
    if storage_of(out) or out.suffix.lower() in (".npz", ".mat", ".yaml"):
        raise InputError(f"{out}: is named like a recording or a scene; expected .csv, .jsonl, .tum or .txt")
    is_beside = out.is_file() and out.resolve() == arguments.capture.resolve().with_suffix(".tum")
    if is_beside and out.read_bytes().startswith(b"#"):  # our own results have no header
        raise InputError(f"{out}: may hold the true poses of {arguments.capture}; expected another --out")
    with replacing(out) as draft, draft.open("w", encoding="utf-8") as stream:
        yield stream


def _maximum_likelihood(site: Site) -> Solver:
    from tmirs_ros.estimation.pose.fix import estimate_pose

    return lambda measurement: estimate_pose(site, measurement)


def _paper(site: Site) -> Solver:
    from tmirs_ros.estimation.paper.estimator import estimate_pose_paper
    from tmirs_ros.model.sweep import Sweep

    def solve(measurement: Sweep | LinkReport) -> Fix:
        if not isinstance(measurement, Sweep):
            raise InputError("--method paper: expected sweeps, got link reports")
        if measurement.plan.is_steered:
            raise InputError("--method paper: expected random sweeps, got a steered one")
        return estimate_pose_paper(site, measurement)

    return solve


def _tracking(site: Site, search_plan: BeamPlan, scene: Scene | None) -> Solver:
    from dataclasses import replace

    from tmirs_ros.estimation.tracking.tracker import Tracker
    from tmirs_ros.model.scene import TrackingSettings

    settings = TrackingSettings() if scene is None else scene.tracking
    tracker = Tracker(site, search_plan, replace(settings, mode="random"))
    last_stamp = -math.inf

    def solve(measurement: Sweep | LinkReport) -> Track:
        nonlocal last_stamp
        if measurement.stamp <= last_stamp:
            _LOG.warning("stamp %.6f follows %.6f; the track starts over", measurement.stamp, last_stamp)
            tracker.reset()
        last_stamp = measurement.stamp
        return tracker.update(measurement)

    return solve
