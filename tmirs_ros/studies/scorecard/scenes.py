"""The cases in which nothing is wrong: the shipped scenes, and recorded flights."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tmirs_ros.model.scene import TrackingMode
from tmirs_ros.simulation.motion import Delayed
from tmirs_ros.studies.scorecard.advice import Blame
from tmirs_ros.studies.scorecard.trial import Case, Draw, Trial, cached_path, flown, shipped, with_channel

RECORDINGS = {
    "uzh_fpv": "uzhfpv_indoor_forward_5.txt",
    "euroc": "euroc_V1_02_medium.csv",
    "kaist": "kaistvio_circle_head.txt",
    "kitti": "kitti_07.txt",
}
_SEARCH_RANGE_M = 60.0  # from the transmitter of `ugv_large`


def _in_mode(name: str, mode: TrackingMode, duration_s: float) -> Case:
    scene = shipped(name)
    return lambda draw: flown(draw, replace(scene, tracking=replace(scene.tracking, mode=mode)), duration_s)


def _as_shipped(name: str, duration_s: float, path: str | None, draw: Draw) -> Trial:
    return flown(draw, shipped(name), duration_s, path)


def _without_fading(name: str, draw: Draw) -> Trial:
    return flown(draw, with_channel(shipped(name), rician_factor_db=None), 4.0)


def _as_built(draw: Draw) -> Trial:
    """Its errors are declared, so advice to calibrate is neither needed nor wrong."""
    return flown(draw, shipped("field_as_built"), 4.0, blame=Blame(harmless=("site", "station")))


def _drive(file: str, draw: Draw) -> Trial:
    """It starts where the search can find the car."""
    scene, duration_s = shipped("ugv_large"), 3.0
    path = cached_path(scene, file)
    starts = np.linspace(0.0, max(path.duration_s - duration_s, 0.0), 1000)
    ranges = np.linalg.norm(path.motion(starts).position - scene.site.transmitter.pose.position, axis=1)
    near = starts[ranges <= max(_SEARCH_RANGE_M, ranges.min())]
    return Trial(scene, Delayed(path, -near[int(draw.share * len(near))]), min(duration_s, path.duration_s))


def scene_cases() -> dict[str, Case]:
    lengths_s = {"uav": 6.0, "field": 6.0, "pad": 4.0, "ugv": 4.0, "ugv_large": 2.0}
    cases: dict[str, Case] = {name: partial(_as_shipped, name, s, None) for name, s in lengths_s.items()}
    cases["field_as_built"] = _as_built
    cases["fleet"] = lambda draw: flown(draw, shipped("fleet").for_vehicle("uav3"), 4.0)
    for name in ("uav", "field"):
        cases[f"{name}_random"] = _in_mode(name, "random", 2.0)
        cases[f"{name}_full"] = _in_mode(name, "full", 3.0)
        cases[f"{name}_hover"] = partial(_as_shipped, name, 4.0, "hover")
        cases[f"{name}_no_fading"] = partial(_without_fading, name)
    return cases


def recorded_cases(folder: Path) -> dict[str, Case]:
    return {
        name: partial(_drive, str(folder / file))
        if name == "kitti"
        else partial(_as_shipped, "field", 5.0, str(folder / file))
        for name, file in RECORDINGS.items()
    }
