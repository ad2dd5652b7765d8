"""All cases by name, and their flights on several processes."""

from __future__ import annotations

import logging
import multiprocessing
import signal
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path

from tmirs_ros.model.errors import InputError
from tmirs_ros.studies.scorecard.faults import fault_cases
from tmirs_ros.studies.scorecard.flying import fly_trial
from tmirs_ros.studies.scorecard.halls import hall_cases
from tmirs_ros.studies.scorecard.impairments import impairment_cases, site_cases
from tmirs_ros.studies.scorecard.scenes import RECORDINGS, recorded_cases, scene_cases
from tmirs_ros.studies.scorecard.scoring import Figures, score
from tmirs_ros.studies.scorecard.trial import Case, Draw


@dataclass(frozen=True)
class Row:
    """One flight's result."""

    case: str
    draw: Draw
    figures: Figures
    wrong_hint: str = ""
    cpu_s: float = 0.0


@cache
def all_cases(recordings: Path | None) -> dict[str, Case]:
    groups = {
        "hall": hall_cases(),
        "fault": fault_cases(),
        "scene": scene_cases(),
        "recorded": recorded_cases(recordings or Path()),
        "impairment": impairment_cases(),
        "site": site_cases(),
    }
    return {f"{group}/{name}": case for group, cases in groups.items() for name, case in cases.items()}


def choose(patterns: Sequence[str], recordings: Path | None) -> tuple[list[str], list[str]]:
    """The names that match some pattern: those that can be flown, and those whose recording is missing."""
    names = list(all_cases(recordings))
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            groups = ", ".join(dict.fromkeys(name.partition("/")[0] + "/*" for name in names))
            raise InputError(
                f"--cases: no case matches {pattern!r}; expected a name or a pattern, as {groups}"
            )
    if recordings is not None and not recordings.is_dir():
        raise InputError(f"{recordings}: expected a folder of recorded flights")
    absent = [
        f"recorded/{name}"
        for name, file in RECORDINGS.items()
        if recordings is None or not (recordings / file).is_file()
    ]
    chosen = [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns)]
    return [name for name in chosen if name not in absent], [name for name in chosen if name in absent]


def fly_cases(
    names: Sequence[str], draws: Sequence[Draw], recordings: Path | None, jobs: int
) -> Iterator[Row]:
    """Case by case, in order. The rows do not depend on the number of `jobs`."""
    flights = [(name, draw) for name in names for draw in draws]
    fly = partial(_fly, recordings)
    if min(jobs, len(flights)) <= 1:
        yield from map(fly, flights)
        return
    # Ctrl-C is for the parent, which ends the workers.
    context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    with context.Pool(min(jobs, len(flights)), signal.signal, deaf) as pool:
        yield from pool.imap(fly, flights)


def _fly(recordings: Path | None, flight: tuple[str, Draw]) -> Row:
    (name, draw), began = flight, time.process_time()
    logging.disable(logging.WARNING)  # the notes on a recording would come with each of its flights
    try:
        trial = all_cases(recordings)[name](draw)
    finally:
        logging.disable(logging.NOTSET)
    try:
        outcomes = list(fly_trial(trial, draw.radio_seed))
    except Exception as error:
        raise RuntimeError(f"{name}, flight {draw.number} of the set {draw.set_name}: {error!r}") from error
    stations = [station.name for station in trial.scene.site.stations]
    return Row(name, draw, *score(outcomes, trial.blame, trial.window, stations), time.process_time() - began)
