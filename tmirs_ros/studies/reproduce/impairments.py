"""Closed-loop flights under each impairment at several strengths, of which the tracker is told nothing."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args

import numpy as np
from threadpoolctl import threadpool_limits

from tmirs_ros.estimation.results import FixStatus, Track
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.scene import Scene
from tmirs_ros.studies.flight.loop import fly
from tmirs_ros.studies.reproduce.trials import Samples

SCENES = ("uav", "field")
STATUSES: tuple[str, ...] = get_args(FixStatus)
WRONG_NEES = 60.0
FLIGHT_S = 2.0
TRIALS_PER_FLIGHT = 250
_SHORTEST_FLIGHT_S = 0.025  # holds the middle of the first sweep
_LAP_S = 16.0  # about that of the scenes' figure of eight

_scene = cache(load_scene)


@dataclass(frozen=True)
class Impairment:
    """`keys` gives the channel's settings at a strength."""

    label: str
    strengths: tuple[float, ...]
    keys: Callable[[float], dict[str, Any]]
    scenes: tuple[str, ...] = SCENES


def _key(name: str, unit: float = 1.0) -> Callable[[float], dict[str, Any]]:
    return lambda strength: {name: strength * unit}


def _airframe(rcs_dbsm: float) -> dict[str, Any]:
    """With ideal oscillators a rigid airframe is cancelled at any strength."""
    wander_deg = _scene("field").channel.reference_wander_deg
    return {"airframe_rcs_dbsm": rcs_dbsm, "reference_wander_deg": wander_deg}


def _objects(rcs_dbsm: float) -> dict[str, Any]:
    return {"objects": tuple(replace(item, rcs_dbsm=rcs_dbsm) for item in _scene("field").channel.objects)}


def _element_errors(degrees: float) -> dict[str, Any]:
    return {"element_phase_error_deg": degrees, "element_gain_error_db": degrees / 10.0}


IMPAIRMENTS = {
    "airframe": Impairment("airframe (dBsm), with wander", (-30, -13, -5, 0, 10), _airframe),
    "rotors": Impairment("rotors (dBsm)", (-50, -40, -30, -20, 0), _key("rotor_rcs_dbsm")),
    "unmodulated": Impairment(
        "unmodulated reflection (dB)", (-5, 3, 10, 20), _key("unmodulated_reflection_db")
    ),
    "objects": Impairment("twelve objects (dBsm each)", (-20, 0, 20, 40), _objects),
    # A subcarrier does not care whether the direct path was subtracted.
    "direct_path": Impairment("direct path left (dB)", (-70, -30, 0), _key("direct_path_drift_db"), ("uav",)),
    "phase_noise": Impairment("phase noise (dBc/Hz)", (-120, -110, -100, -90), _key("phase_noise_dbc_hz")),
    "wander": Impairment("wander (degrees in 50 ms)", (10, 100, 300, 1000), _key("reference_wander_deg")),
    "drift": Impairment("drift (Hz/s)", (100, 1000, 10000), _key("reference_drift_hz_s")),
    "lateness": Impairment(
        "codewords late (µs)", (-600, -10, 10, 160, 600, 1300), _key("codeword_lateness_s", 1e-6)
    ),
    "elements": Impairment("elements (°, and 0.1 dB a °)", (3, 10, 20), _element_errors),
}


@dataclass(frozen=True)
class Impaired:
    """One point: a shipped scene, with one impairment set to `strength`."""

    scene: str
    impairment: str
    strength: float


IMPAIRED = tuple(
    Impaired(scene, name, strength)
    for name, impairment in IMPAIRMENTS.items()
    for scene in impairment.scenes
    for strength in impairment.strengths
)


def flights(trials: int) -> tuple[int, float]:
    """How many flights stand for so many trials, and the seconds of each."""
    count = math.ceil(trials / TRIALS_PER_FLIGHT)
    return count, max(FLIGHT_S * trials / TRIALS_PER_FLIGHT / count, _SHORTEST_FLIGHT_S)


def impaired_scene(point: Impaired) -> Scene:
    scene = _scene(point.scene)
    return replace(
        scene, channel=replace(scene.channel, **IMPAIRMENTS[point.impairment].keys(point.strength))
    )


def run_flight(point: Impaired, seed: int, number: int, duration_s: float) -> Samples:
    """Sums over one flight's poses, and a count of its other sweeps under each of `STATUSES`.

    It starts at a random place of the lap, the same for all points, so that they differ by the impairment.
    """
    rng = np.random.default_rng([seed, number])
    scene = impaired_scene(point)
    scene = replace(scene, flight=replace(scene.flight, skip_s=rng.uniform(0.0, _LAP_S)))
    without_pose: Counter[str] = Counter()

    def count(track: Track) -> None:
        if track.pose is None:
            without_pose[track.fix.status] += 1

    with threadpool_limits(1):
        log = fly(scene, load_trajectory(scene), duration_s, int(rng.integers(1 << 32)), on_track=count)
    rows = log.rows()
    rows = rows[np.isfinite(rows["nees"])]
    sums = {
        "availability": log.summary().availability,
        "poses": len(rows),
        "position": (rows["error"][:, :3] ** 2).sum(),
        "orientation": (rows["error"][:, 3:] ** 2).sum(),
        "nees": rows["nees"].sum(),
        "wrong": (rows["nees"] > WRONG_NEES).sum(),
        **{status: without_pose[status] for status in STATUSES},
    }
    return {name: np.array([value], dtype=float) for name, value in sums.items()}
