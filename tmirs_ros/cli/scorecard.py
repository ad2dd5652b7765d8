"""`tmirs scorecard`: the tracker in a fixed, seeded set of cases."""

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
        "--cases", nargs="+", default=["*"], metavar="PATTERN", help="names such as 'hall/*' (default: all)"
    )
    parser.add_argument(
        "--seeds",
        type=options.whole_number(1, 1000),
        default=3,
        metavar="N",
        help="flights a case (default 3)",
    )
    parser.add_argument(
        "--set",
        choices=("tune", "report"),
        default="report",
        help="the two share no seed and no hall (default: report)",
    )
    parser.add_argument("--recordings", type=Path, metavar="DIR", help="holds the recorded flights")
    parser.add_argument(
        "--jobs", type=options.whole_number(1, 1024), metavar="N", help="processes (default: one a core)"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="a CSV file with a row for each flight")
    parser.add_argument(
        "--against", type=Path, metavar="FILE", help="an earlier --out, to flag what is more than 10%% worse"
    )


def run(arguments: argparse.Namespace) -> None:
    from itertools import islice

    from tmirs_ros.studies.scorecard import table
    from tmirs_ros.studies.scorecard.card import choose, fly_cases
    from tmirs_ros.studies.scorecard.scoring import pooled, worse
    from tmirs_ros.studies.scorecard.trial import Draw

    names, absent = choose(arguments.cases, arguments.recordings)
    if not names:
        raise InputError(f"--recordings: expected a folder with the flights of {', '.join(absent)}")
    if absent:
        _LOG.warning("left out, as no --recordings folder holds their flights: %s", ", ".join(absent))
    earlier = (
        {(row.case, row.draw): row for row in table.read_rows(arguments.against)} if arguments.against else {}
    )
    draws = [Draw(arguments.set, number) for number in range(arguments.seeds)]
    if arguments.against and not any((name, draws[0]) in earlier for name in names):
        raise InputError(f"{arguments.against}: expected flights of these cases in the set {arguments.set}")
    if arguments.out:
        _prepare(arguments.out, arguments.against)

    print(table.HEADING, flush=True)
    flights = fly_cases(names, draws, arguments.recordings, arguments.jobs or os.cpu_count() or 1)
    rows, flagged = [], []
    for name in names:
        flown = list(islice(flights, len(draws)))
        rows += flown
        shared = [row for row in flown if (name, row.draw) in earlier]
        before = pooled([earlier[name, row.draw].figures for row in shared])
        columns = worse(pooled([row.figures for row in shared]), before)
        print(table.line(name, pooled([row.figures for row in flown]), columns), flush=True)
        if shared:
            part = f", {len(shared)} of the flights" if len(shared) < len(flown) else ""
            print(table.line(f"  before{part}", before), flush=True)
        flagged += [name] if columns else []
    if arguments.against:
        print(f"More than 10% worse: {', '.join(flagged) or 'none'}")
    if arguments.out:
        table.write_rows(arguments.out, rows)
    _LOG.info("%d flights in %.0f s of CPU time", len(rows), sum(row.cpu_s for row in rows))


def _prepare(out: Path, against: Path | None) -> None:
    options.prepare_folder(out.parent)
    if out.is_dir():
        raise InputError(f"{out}: expected the name of a file to write")
    if against:
        options.protect_input(str(against), [out])
