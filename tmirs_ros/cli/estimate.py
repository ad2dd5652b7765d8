"""`tmirs estimate`: one result for each frame of a capture, to standard output."""

from __future__ import annotations

import argparse
import logging
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.estimation.results import Fix, Track
    from tmirs_ros.files.capture import Capture
    from tmirs_ros.model.sweep import Sweep

_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("capture", type=Path, metavar="CAPTURE", help="a .npz or .mat file")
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


def run(arguments: argparse.Namespace) -> None:
    from tmirs_ros.cli.result_formats import FORMATS, status_of
    from tmirs_ros.files.text import errors_about

    if arguments.track and arguments.method != "ml":
        raise InputError("--track: expected --method ml; the paper's method does not track")
    source = _open_source(arguments.capture)
    solve = _solver(arguments, source)
    header, line_of = FORMATS[arguments.format]
    statuses: Counter[str] = Counter()
    if header:
        print(header)
    for number, sweep in enumerate(source, 1):
        with errors_about(f"{arguments.capture}: frame {number}"):
            result = solve(sweep)
        statuses[status_of(result)] += 1
        if line := line_of(result):
            print(line, flush=True)
    # A TUM file has no place for a frame without a pose.
    if arguments.format == "tum" and statuses["ok"] < statuses.total():
        reasons = ", ".join(f"{count} {status}" for status, count in statuses.items() if status != "ok")
        _LOG.warning("of %d frames, these have no pose: %s", statuses.total(), reasons)


def _open_source(path: Path) -> Capture:
    """Anything with a `site`, a search `plan` and sweeps to iterate over."""
    from tmirs_ros.files.capture import open_capture

    return open_capture(path)


def _solver(arguments: argparse.Namespace, source: Capture) -> Callable[[Sweep], Fix | Track]:
    if arguments.track:
        from tmirs_ros.estimation.tracker import Tracker
        from tmirs_ros.model.scene import TrackingSettings

        return Tracker(source.site, source.plan, TrackingSettings(mode="random")).update
    if arguments.method == "paper":
        from tmirs_ros.estimation.paper.estimator import estimate_pose_paper

        return lambda sweep: estimate_pose_paper(source.site, sweep)
    from tmirs_ros.estimation.fix import estimate_pose

    return lambda sweep: estimate_pose(source.site, sweep)
