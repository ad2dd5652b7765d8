"""`tmirs reproduce`: the paper's figures, and a page that judges its claims."""

from __future__ import annotations

import argparse
import logging
import os
import sys
from pathlib import Path

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="DIR",
        help="for index.html, and a PNG and a CSV of each figure; the same command resumes a run there",
    )
    parser.add_argument(
        "--trials",
        type=options.whole_number(1, 100_000),
        default=1000,
        metavar="N",
        help="of each point (default 1000, as in the paper)",
    )
    parser.add_argument(
        "--only",
        choices=("paper", "impairments"),
        help="figures 1 to 7 and the claims, or figure 8 (default: all)",
    )
    options.add_seed(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=options.whole_number(1, 1024), metavar="N", help="processes (default: one a core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="send the trials to this Dask cluster")


def run(arguments: argparse.Namespace) -> None:
    from tqdm import tqdm

    from tmirs_ros.studies.reproduce.runner import RunSettings
    from tmirs_ros.studies.reproduce.study import PAGE_NAME, start_run, write_results

    out, trials = arguments.out, arguments.trials
    if os.path.lexists(out) and not (out.is_dir() and os.access(out, os.W_OK)):
        raise InputError(f"{out}: expected a folder that can be written to")
    study = start_run(
        RunSettings(trials, arguments.seed, arguments.workers, arguments.scheduler), out, arguments.only
    )
    done, points = len(study.results), len(study.experiments)
    if done:
        _LOG.info("resuming: %d of %d points are finished", done, points)
    # The run is long enough that a log file should show progress too, only less often.
    pause_s = 0.5 if sys.stderr.isatty() else 10.0
    with tqdm(
        total=points * trials,
        initial=done * trials,
        unit="trial",
        mininterval=pause_s,
        smoothing=0.0,
    ) as bar:
        study.finish(bar.update)
    for claim in write_results(study, out):
        print(f"{claim.verdict:<12}  {claim.statement}")
    _LOG.info("wrote %s", out / PAGE_NAME)
