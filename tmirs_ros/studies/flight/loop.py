"""The closed loop without ROS: the radio sweeps, the tracker answers with the next plan."""

from __future__ import annotations

import math
from collections.abc import Callable

from tmirs_ros.estimation.results import Track
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.model.scene import Scene
from tmirs_ros.simulation.motion import Trajectory, pose_at
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import PLAN_LATENCY_S, SweepSchedule
from tmirs_ros.simulation.vehicle.vibration import true_path
from tmirs_ros.studies.flight.log import DEFAULT_DURATION_S, FlightLog


def flight_duration(trajectory: Trajectory, requested_s: float | None = None) -> float:
    """What was asked for, as far as the path lasts; by default all of a path that ends."""
    if requested_s is None and math.isinf(trajectory.duration_s):
        return DEFAULT_DURATION_S
    return min(trajectory.duration_s, math.inf if requested_s is None else requested_s)


def fly(
    scene: Scene,
    trajectory: Trajectory,
    duration_s: float | None = None,
    seed: int = 0,
    on_sweep: Callable[[float], object] | None = None,
    on_track: Callable[[Track], object] | None = None,
) -> FlightLog:
    """Fly from time 0, where the tracker knows nothing. `on_sweep` is told each sweep's stamp."""
    radio, schedule, tracker = Radio(scene, seed), SweepSchedule(scene), Tracker.for_scene(scene)
    log, truth = FlightLog(scene), true_path(scene.channel, trajectory)
    log.start_s, log.end_s = 0.0, flight_duration(trajectory, duration_s)
    while True:
        plan, stamp = schedule.begin()
        if stamp > log.end_s:
            return log
        track = tracker.update(radio.measure(plan, trajectory, stamp))
        schedule.submit(tracker.plan, stamp + plan.duration_s / 2.0 + PLAN_LATENCY_S)
        log.add_track(track, pose_at(truth, stamp), plan.duration_s)
        if on_track is not None:
            on_track(track)
        if on_sweep is not None:
            on_sweep(stamp)
