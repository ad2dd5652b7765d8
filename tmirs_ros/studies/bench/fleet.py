"""Accuracy, rate and cost as a fleet grows."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.results import Track
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectories
from tmirs_ros.model.scene import Blockage, Scene
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.studies.bench.markdown import markdown_table
from tmirs_ros.studies.flight.fleet_loop import fly_fleet

_HEADER = [
    *("Vehicles", "Hz", "Gap s", "First s", "RMS cm", "RMS °", "NEES"),
    *("Trackers, ms a pose", "Simulator, ms a pose", "Trackers, cores"),
]
_COPY_SKIP_S = 2.3  # between copies of a path
_COPY_SHIFT_M = 0.9


def grown_fleet(count: int, absent: int = 0) -> Scene:
    """The scene `fleet` with `count` vehicles: its paths over again, each time a little later and aside."""
    scene = load_scene("fleet")
    lowest = max(count, len(scene.vehicles))  # in cycles a symbol, so that all lie within an octave
    vehicles = []
    for index in range(count):
        copy, model = index // len(scene.vehicles), scene.vehicles[index % len(scene.vehicles)]
        x, y, z = model.flight.centre
        skip_s = model.flight.skip_s + copy * _COPY_SKIP_S
        vehicles.append(
            replace(
                model,
                name=f"uav{index + 1}",
                subcarrier_hz=(lowest + index) / scene.sweep.symbol_period_s,
                flight=replace(model.flight, centre=(x + copy * _COPY_SHIFT_M, y, z), skip_s=skip_s),
                blockages=(Blockage(),) if index >= count - absent else (),
            )
        )
    return replace(scene, vehicles=tuple(vehicles))


def fleet_table(counts: Sequence[int], duration_s: float, seed: int, absent: int = 0) -> str:
    """A row for each of `counts`. Rates, gaps and errors are those of the worst vehicle that is there."""
    _row(1, 0, 0.2, seed)  # so that no row pays for what is set up once
    return markdown_table(_HEADER, (_row(count, absent, duration_s, seed) for count in counts))


def _row(count: int, absent: int, duration_s: float, seed: int) -> list[str]:
    scene, tracking_s = grown_fleet(count, absent), 0.0

    def timed_update(tracker: Tracker, sweep: Sweep) -> Track:
        nonlocal tracking_s
        began_s = time.process_time()
        track = tracker.update(sweep)
        tracking_s += time.process_time() - began_s
        return track

    paths, began_s = load_trajectories(scene), time.process_time()
    logs = list(fly_fleet(scene, paths, duration_s, seed, update=timed_update).values())[: count - absent]
    simulating_s = time.process_time() - began_s - tracking_s
    summaries = [log.summary() for log in logs]
    first_s, gap_s = np.max([log.first_pose_and_longest_gap() for log in logs], axis=0)
    nees, poses = [each.mean_nees for each in summaries], sum(each.poses for each in summaries) or math.nan
    return [
        f"{count}, {absent} absent" if absent else str(count),
        f"{min(each.pose_rate_hz for each in summaries):.1f}",
        f"{gap_s:.3f}",
        f"{first_s:.2f}",
        f"{100.0 * np.max([each.position_rms_m for each in summaries]):.2f}",
        f"{np.max([each.orientation_rms_deg for each in summaries]):.3f}",
        f"{np.min(nees):.1f}–{np.max(nees):.1f}",
        f"{1e3 * tracking_s / poses:.1f}",
        f"{1e3 * simulating_s / poses:.1f}",
        f"{tracking_s / duration_s:.2f}",
    ]
