"""Spreads trials over processes or a Dask cluster, and keeps each point as it is finished."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import joblib
import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.studies.reproduce.impairments import Impaired, flights, run_flight
from tmirs_ros.studies.reproduce.store import Point, PointStore, code_fingerprint
from tmirs_ros.studies.reproduce.trials import Samples, run_trials

_TRIALS_PER_TASK = 50
_CONNECT_TIMEOUT_S = 20.0

Results = dict[Point, Samples]


@dataclass(frozen=True)
class RunSettings:
    """`workers` None means one for each core. A `scheduler` is the address of a Dask cluster."""

    trials: int
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None


class ExperimentRun:
    """The trials of `experiments`. `results` starts with the points that are already in `directory`."""

    def __init__(self, experiments: Sequence[Point], settings: RunSettings, directory: Path) -> None:
        self.experiments, self.settings = experiments, settings
        self._store = PointStore(directory, settings.trials, settings.seed)
        stored = {experiment: self._store.load(experiment) for experiment in experiments}
        self.results: Results = {point: samples for point, samples in stored.items() if samples is not None}

    def finish(self, on_trials: Callable[[int], object] = lambda count: None) -> None:
        """Compute and store the missing points. `on_trials` hears of each round that is done."""
        missing = [point for point in self.experiments if point not in self.results]
        if not missing:
            return
        with nullcontext() if self.settings.scheduler is None else _cluster(self.settings.scheduler):
            workers = joblib.effective_n_jobs(self.settings.workers or -1)
            with joblib.Parallel(workers, batch_size=1) as parallel:
                self._fly([point for point in missing if isinstance(point, Impaired)], parallel, on_trials)
                for point in [point for point in missing if not isinstance(point, Impaired)]:
                    parts: list[Samples] = []
                    for tasks in _rounds(self.settings.trials, workers):
                        parts += parallel(
                            joblib.delayed(run_trials)(point, self.settings.seed, task) for task in tasks
                        )
                        on_trials(sum(map(len, tasks)))
                    self._keep(point, parts)

    def _fly(
        self, points: list[Impaired], parallel: joblib.Parallel, on_trials: Callable[[int], object]
    ) -> None:
        """A point has few flights, so a round takes as many points as keep every worker busy."""
        count, duration_s = flights(self.settings.trials)
        size = math.ceil(parallel.n_jobs / count)
        for chosen in (points[first : first + size] for first in range(0, len(points), size)):
            parts = parallel(
                joblib.delayed(run_flight)(point, self.settings.seed, number, duration_s)
                for point in chosen
                for number in range(count)
            )
            for index, point in enumerate(chosen):
                self._keep(point, parts[index * count : (index + 1) * count])
            on_trials(len(chosen) * self.settings.trials)

    def _keep(self, experiment: Point, parts: Sequence[Samples]) -> None:
        self.results[experiment] = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        self._store.save(experiment, self.results[experiment])


def _rounds(trials: int, workers: int) -> Iterator[list[range]]:
    """The trials' numbers in rounds of at most one task a worker. The joblib of Humble cannot stream."""
    for first in range(0, trials, workers * _TRIALS_PER_TASK):
        numbers = range(trials)[first : first + workers * _TRIALS_PER_TASK]
        size = math.ceil(len(numbers) / workers)
        yield [numbers[start : start + size] for start in range(0, len(numbers), size)]


@contextmanager
def _cluster(scheduler: str) -> Iterator[None]:
    """Makes the Dask cluster at `scheduler` joblib's backend."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"{scheduler}: expected a Dask scheduler ({error})") from None
    with client:
        # Other code would give other numbers, and they would be stored as this code's.
        fingerprints = client.run(code_fingerprint, on_error="return").values()
        if not fingerprints or any(each != code_fingerprint() for each in fingerprints):
            raise InputError(f"{scheduler}: expected one or more workers, all with this version of tmirs_ros")
        with joblib.parallel_backend("dask"):
            yield
