"""`tmirs bench`: speed and accuracy beside the alternatives, to standard output."""

from __future__ import annotations

import argparse
from importlib.util import find_spec

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import MAX_VEHICLES

_FLEET_SIZES = (1, 2, 4, 8, 16, 32)
_FLEET_DURATION_S = 5.0
_SWEEPS_PER_FRAME = 30  # so that the default is a lap of the hall


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--frames",
        type=options.whole_number(1, 200),
        default=40,
        metavar="N",
        help="frames for each comparison (default: 40)",
    )
    options.add_seed(parser)
    parser.add_argument(
        "--worlds", action="store_true", help="what walls cost the simulator, in place of the comparisons"
    )
    fleet = parser.add_argument_group("a growing fleet, in place of the comparisons")
    fleet.add_argument(
        "--fleet",
        nargs="*",
        type=options.whole_number(1, MAX_VEHICLES),
        metavar="N",
        help="the numbers of vehicles to fly (default: 1 2 4 8 16 32)",
    )
    fleet.add_argument(
        "--duration", type=options.number(0.1, 3600), metavar="S", help="of each flight (default: 5)"
    )
    fleet.add_argument(
        "--absent",
        type=options.whole_number(0, MAX_VEHICLES),
        metavar="N",
        help="of the vehicles (default: 0)",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.fleet is not None:
        if arguments.worlds:
            raise InputError("expected --fleet or --worlds, got both")
        _grow_fleet(arguments)
    elif arguments.duration is not None or arguments.absent is not None:
        raise InputError("expected --fleet with --duration or --absent")
    elif arguments.worlds:
        _time_worlds(arguments)
    else:
        _compare(arguments)


def _time_worlds(arguments: argparse.Namespace) -> None:
    from threadpoolctl import threadpool_limits

    from tmirs_ros.studies.bench.worlds import world_table

    with threadpool_limits(1):
        print(world_table(_SWEEPS_PER_FRAME * arguments.frames, arguments.seed))


def _grow_fleet(arguments: argparse.Namespace) -> None:
    counts, absent = arguments.fleet or _FLEET_SIZES, arguments.absent or 0
    if absent >= min(counts):
        raise InputError(f"--absent: expected fewer than the smallest fleet's {min(counts)}, got {absent}")
    from threadpoolctl import threadpool_limits

    from tmirs_ros.studies.bench.fleet import fleet_table

    with threadpool_limits(1):
        print(fleet_table(counts, arguments.duration or _FLEET_DURATION_S, arguments.seed, absent))


def _compare(arguments: argparse.Namespace) -> None:
    if missing := [name for name in ("tensorly", "pymanopt") if find_spec(name) is None]:
        raise InputError(f"the stock recipe needs more libraries: pip install {' '.join(missing)}")
    from threadpoolctl import threadpool_limits

    from tmirs_ros.studies.bench.report import tables

    with threadpool_limits(1):
        for table in tables(arguments.frames, arguments.seed):
            print(table, end="\n\n", flush=True)
