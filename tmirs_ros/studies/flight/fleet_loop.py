"""A fleet's closed loop without ROS: the scheduler picks a sweep, and each tracker that gets it answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from tmirs_ros.estimation.results import Track
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.scheduling.scheduler import Scheduler
from tmirs_ros.simulation.fleet_radio import FleetRadio
from tmirs_ros.simulation.motion import Trajectory, pose_at
from tmirs_ros.simulation.schedule import PLAN_LATENCY_S
from tmirs_ros.simulation.vehicle.vibration import true_path
from tmirs_ros.studies.flight.log import FlightLog


def fly_fleet(
    scene: Scene,
    trajectories: Mapping[str, Trajectory],
    duration_s: float,
    seed: int = 0,
    on_sweep: Callable[[float], object] | None = None,
    update: Callable[[Tracker, Sweep], Track] = Tracker.update,
    on_track: Callable[[str, Track], object] | None = None,
) -> dict[str, FlightLog]:
    """Each vehicle's flight from time 0, where no tracker knows anything.

    `on_sweep` is told each sweep's stamp. A benchmark passes an `update` that takes the time.
    """
    radio, scheduler = FleetRadio(scene, seed), Scheduler(scene)
    logs = {vehicle.name: FlightLog(scene.for_vehicle(vehicle.name)) for vehicle in scene.vehicles}
    trackers = {name: Tracker.for_scene(log.scene) for name, log in logs.items()}
    truths = {name: true_path(scene.channel, path) for name, path in trajectories.items()}
    for log in logs.values():
        log.start_s, log.end_s = 0.0, duration_s
    while (slot := scheduler.begin()).stamp <= duration_s:
        for name, sweep in radio.measure(slot, trajectories).items():
            track = update(trackers[name], sweep)
            scheduler.submit(name, trackers[name].plan, slot.end_s + PLAN_LATENCY_S)
            logs[name].add_track(track, pose_at(truths[name], slot.stamp), sweep.plan.duration_s)
            if on_track is not None:
                on_track(name, track)
        if on_sweep is not None:
            on_sweep(slot.stamp)
    return logs
