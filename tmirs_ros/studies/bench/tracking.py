"""The time of a tracking step, from a steered sweep's samples to the track and the next beam plan."""

from __future__ import annotations

import time

from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.scene import Scene
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import PLAN_LATENCY_S, SweepSchedule
from tmirs_ros.studies.bench.frames import Measurement


def measure_tracking(scene: Scene, steps: int, seed: int) -> Measurement:
    """The loop is flown once, and its sweeps are then timed without the simulator in between."""
    trajectory = load_trajectory(scene)
    radio, schedule, tracker = Radio(scene, seed), SweepSchedule(scene), Tracker.for_scene(scene)
    sweeps = []
    for _ in range(steps):
        plan, stamp = schedule.begin()
        sweeps.append(radio.measure(plan, trajectory, stamp))
        tracker.update(sweeps[-1])
        schedule.submit(tracker.plan, stamp + plan.duration_s / 2.0 + PLAN_LATENCY_S)

    tracker.reset()
    seconds, poses = [], []
    for sweep in sweeps:
        began = time.perf_counter()
        track = tracker.update(sweep)
        if sweep.plan.is_steered:
            seconds.append(time.perf_counter() - began)
            poses.append(track.pose)
    truths = [pose_at(trajectory, sweep.stamp) for sweep in sweeps if sweep.plan.is_steered]
    return Measurement.of(seconds, poses, truths)
