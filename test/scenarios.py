"""Scenes, poses and motions that many tests share."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.simulation.motion import UniformMotion

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the independent data sets are not here")


@cache
def _uav():
    return load_scene("uav")


def clean_scene(receivers=4, frozen=False, **channel):
    """The `uav` scene with thermal noise as the only impairment, then `channel` applied."""
    scene = _uav()
    plain = {"rician_factor_db": None, "calibration_symbols": None, "direct_path_drift_db": None}
    return replace(
        scene,
        site=replace(scene.site, receivers=scene.site.receivers[:receivers]),
        sweep=replace(scene.sweep, symbol_period_s=0.0) if frozen else scene.sweep,
        channel=replace(scene.channel, **{**plain, **channel}),
    )


def with_site(scene, **changes):
    return replace(scene, site=replace(scene.site, **changes))


def with_channel(scene, **changes):
    return replace(scene, channel=replace(scene.channel, **changes))


def with_survey(scene, position_std_m, aim_std_rad):
    stations = [
        replace(station, position_std_m=position_std_m, aim_std_rad=aim_std_rad)
        for station in scene.site.stations
    ]
    return with_site(scene, transmitter=stations[0], receivers=tuple(stations[1:]))


def random_pose(rng):
    position = rng.uniform([-5, -5, 15], [5, 5, 20])
    return Pose(position, rotation_from_rpy(*rng.uniform(-0.25, 0.25, 2), rng.uniform(-np.pi, np.pi)))


def random_motion(rng, speed=0.0, acceleration=0.0, turn_rate=0.0):
    """A random pose at time 0, with rates of the given sizes in random directions."""
    directions = rng.standard_normal((3, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return UniformMotion(random_pose(rng), *(directions * [[speed], [acceleration], [turn_rate]]))
