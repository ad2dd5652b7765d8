"""The sweeps that the benchmark runs on, and the timing of one method on them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.rotations import rotation_from_aim, rotation_from_rpy
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Station
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.radio import Radio

Method = Callable[[Sweep], Pose | None]
STILL, FAST = (0.0, 0.0, 0.0), (10.0, 3.0, 1.0)  # m/s, m/s^2, rad/s
_SWEEP_SNR_DB = 35.0
_RING_RADIUS_M = 15.0
_BLOCK = 10  # frames


@dataclass(frozen=True)
class Measurement:
    """The median time of a frame, the RMS errors of the poses, and the share of frames with one."""

    milliseconds: float
    position_m: float = math.nan
    orientation_deg: float = math.nan
    share_with_pose: float = math.nan

    @classmethod
    def of(cls, seconds: list[float], poses: list[Pose | None], truths: list[Pose]) -> Measurement:
        milliseconds = 1e3 * float(np.median(seconds))
        errors = [pose_error(pose, truth) for pose, truth in zip(poses, truths, strict=True) if pose]
        if not errors:
            return cls(milliseconds)
        position, orientation = np.sqrt(np.square(errors).mean(0).reshape(2, 3).sum(1))
        return cls(milliseconds, float(position), math.degrees(orientation), len(errors) / len(truths))


def ring_scene(receivers: int = 3, surface_side: int = 8) -> Scene:
    """`uav` with its receivers evenly on a ring, and noise alone at a sweep SNR of 35 dB."""
    scene = load_scene("uav")
    stations = []
    for index in range(receivers):
        bearing = 2.0 * math.pi * index / max(receivers, 3)
        position = np.array([_RING_RADIUS_M * math.cos(bearing), _RING_RADIUS_M * math.sin(bearing), 2.0])
        aim = rotation_from_aim(np.array(scene.flight.centre) - position)
        stations.append(Station(f"rx{index + 1}", Pose(position, aim)))
    surface = PlanarArray((surface_side, surface_side), scene.site.irs_array.spacing)
    channel = replace(
        scene.channel,
        rician_factor_db=None,
        calibration_symbols=None,
        direct_path_drift_db=None,
        sweep_snr_db=_SWEEP_SNR_DB,
    )
    site = replace(scene.site, receivers=tuple(stations), irs_array=surface, mount=Pose())
    return replace(scene, site=site, channel=channel)


def random_frames(
    scene: Scene, count: int, seed: int, rates: tuple[float, float, float] = STILL
) -> tuple[list[Sweep], list[Pose]]:
    """Search sweeps of a surface that faces down and moves at `rates` in random directions; its poses."""
    rng, radio = np.random.default_rng([seed, 0]), Radio(scene, seed)
    sweeps, poses = [], []
    for index in range(count):
        roll, pitch, yaw = rng.uniform(-1.0, 1.0, 3) * (0.2, 0.2, math.pi)
        position = scene.flight.centre + rng.uniform(-1.0, 1.0, 3) * (5.0, 5.0, 2.0)
        poses.append(Pose(position, rotation_from_rpy(math.pi + roll, pitch, yaw)))
        directions = rng.standard_normal((3, 3))
        directions *= np.array(rates)[:, None] / np.linalg.norm(directions, axis=1, keepdims=True)
        sweep = radio.measure(scene.search_plan, UniformMotion(poses[-1], *directions), 0.0)
        sweeps.append(replace(sweep, stamp=float(index)))
    return sweeps, poses


def measure(methods: Mapping[str, Method], sweeps: list[Sweep], truths: list[Pose]) -> dict[str, Measurement]:
    """The methods take turns on blocks of frames, so that a change of load hits them all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in methods}
    poses: dict[str, list[Pose | None]] = {name: [] for name in methods}
    for method in methods.values():
        method(sweeps[0])  # builds what is cached for a site
    for start in range(0, len(sweeps), _BLOCK):
        for name, method in methods.items():
            for sweep in sweeps[start : start + _BLOCK]:
                began = time.perf_counter()
                poses[name].append(method(sweep))
                seconds[name].append(time.perf_counter() - began)
    return {name: Measurement.of(seconds[name], poses[name], truths) for name in methods}
