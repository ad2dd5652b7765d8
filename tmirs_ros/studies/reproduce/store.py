"""Finished points on disk, so that an interrupted run resumes."""

from __future__ import annotations

import hashlib
import zipfile
from pathlib import Path

import numpy as np

from tmirs_ros.files.output import replacing
from tmirs_ros.studies.reproduce.experiments import Experiment
from tmirs_ros.studies.reproduce.impairments import Impaired
from tmirs_ros.studies.reproduce.trials import Samples

_WHAT_DECIDES_A_TRIAL = (
    "model/*.py",
    "simulation/**/*.py",
    "estimation/**/*.py",
    "scenes/*.yaml",
    "studies/flight/log.py",
    "studies/flight/loop.py",
    "studies/reproduce/bounds.py",
    "studies/reproduce/experiments.py",
    "studies/reproduce/impairments.py",
    "studies/reproduce/trials.py",
)

Point = Experiment | Impaired


def code_fingerprint() -> str:
    """Changes with any source file that could change a trial's numbers."""
    package = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for pattern in _WHAT_DECIDES_A_TRIAL:
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()


class PointStore:
    """One file a point, named by all its settings: points made otherwise are neither used nor lost."""

    def __init__(self, directory: Path, trials: int, seed: int) -> None:
        directory.mkdir(parents=True, exist_ok=True)
        self._directory = directory
        self._settings = f"{trials} {seed} {code_fingerprint()}"

    def load(self, experiment: Point) -> Samples | None:
        """None if the point is not there, or is damaged."""
        try:
            with self._path(experiment).open("rb") as file, np.load(file) as stored:
                return dict(zip(stored["names"].tolist(), stored["values"], strict=True))
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            return None

    def save(self, experiment: Point, samples: Samples) -> None:
        with replacing(self._path(experiment)) as draft:
            np.savez(draft, names=list(samples), values=np.array(list(samples.values())))

    def _path(self, experiment: Point) -> Path:
        name = hashlib.sha256(f"{experiment} {self._settings}".encode()).hexdigest()[:20]
        return self._directory / f"{name}.npz"
