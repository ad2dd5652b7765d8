"""`tmirs bench`: speed and accuracy beside the alternatives, to standard output."""

from __future__ import annotations

import argparse
from importlib.util import find_spec

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--frames",
        type=options.whole_number(1, 200),
        default=40,
        metavar="N",
        help="frames for each comparison (default: 40)",
    )
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> None:
    if missing := [name for name in ("tensorly", "pymanopt") if find_spec(name) is None]:
        raise InputError(f"the stock recipe needs more libraries: pip install {' '.join(missing)}")
    from threadpoolctl import threadpool_limits

    from tmirs_ros.studies.bench.report import tables

    with threadpool_limits(1):
        for table in tables(arguments.frames, arguments.seed):
            print(table, end="\n\n", flush=True)
