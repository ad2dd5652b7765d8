"""The trajectory that a name or a file stands for."""

from __future__ import annotations

import logging
import os
from pathlib import Path

import numpy as np

from tmirs_ros.files.text import errors_about, suggestion
from tmirs_ros.files.trajectories.earth import levelled_if_earth_centred
from tmirs_ros.files.trajectories.pose_files import read_recording
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.motion import Delayed, Trajectory, pose_at
from tmirs_ros.simulation.propagation.walls.sight import solid_at
from tmirs_ros.simulation.vehicle.trajectories.built_in import BUILT_IN
from tmirs_ros.simulation.vehicle.trajectories.recording import recentred, turned_upright, with_world_z_up
from tmirs_ros.simulation.vehicle.trajectories.smoothing import smoothed

_LOG = logging.getLogger(__name__)

_ENDLESS_CHECK_S = 600.0


def load_trajectory(
    scene: Scene, name_or_path: str | Path | None = None, recentre: bool = True, upright: bool = True
) -> Trajectory:
    """A built-in path, or a file of poses; by default the scene's own.

    A recording is turned `upright`, moved to the flight centre and smoothed, and starts at time 0.
    The scene's `flight` can switch a step off too. Each is logged at level INFO under `tmirs_ros`.
    """
    name = name_or_path or scene.flight.trajectory
    if isinstance(name, str) and name in BUILT_IN:
        with errors_about(f"scene {scene.name}"):
            trajectory = BUILT_IN[name](scene.flight)
    else:
        trajectory = _from_file(scene, Path(os.path.expanduser(name)), recentre, upright)
    if skip_s := scene.flight.skip_s:
        if skip_s >= trajectory.duration_s:
            raise InputError(
                f"scene {scene.name}: flight.skip_s: expected less than the path's "
                f"{trajectory.duration_s:.2f} s, got {skip_s:g}"
            )
        trajectory = Delayed(trajectory, -skip_s)
    _warn_if_outside(scene, trajectory)
    return trajectory


def load_trajectories(scene: Scene) -> dict[str, Trajectory]:
    """The path of each of a fleet's vehicles, by its name."""
    return {vehicle.name: load_trajectory(scene.for_vehicle(vehicle.name)) for vehicle in scene.vehicles}


def _from_file(scene: Scene, path: Path, recentre: bool, upright: bool) -> Trajectory:
    if not os.path.exists(path):
        hint = "" if path.suffix else f" or built-in path; {suggestion(path.name, BUILT_IN)}"
        raise InputError(f"{path}: no such trajectory file{hint}")
    recording = read_recording(path, scene.flight.world_axes)
    count, duration = len(recording.times), np.ptp(recording.times)
    _LOG.info("%s: %d poses over %.1f s in %s format", path.name, count, duration, recording.format)
    upright, recentre = upright and scene.flight.upright, recentre and scene.flight.recentre
    if scene.flight.world_axes != "auto":
        recording = with_world_z_up(recording)
    elif upright and recentre:
        recording = levelled_if_earth_centred(recording)
    if upright:
        recording = turned_upright(recording)
    if recentre:
        recording = recentred(recording, np.array(scene.flight.centre))
    return smoothed(recording)


def _warn_if_outside(scene: Scene, trajectory: Trajectory) -> None:
    span = trajectory.duration_s if np.isfinite(trajectory.duration_s) else _ENDLESS_CHECK_S
    motion = trajectory.motion(np.linspace(0.0, span, 1000))
    inside = scene.site.region.contains(motion.position + motion.rotation @ scene.site.mount.position)
    if not inside.all():
        share = max(100.0 * (1.0 - inside.mean()), 1.0)
        _LOG.warning("%.0f%% of the path lies outside site.region, where no pose is sought", share)


def commanded_start(scene: Scene) -> Floats:
    """The flight's centre; where a solid stands there, the start of the scene's own path."""
    centre, mount = np.array(scene.flight.centre, dtype=float), scene.site.mount.position
    if not (solid := solid_at(scene, centre + mount).item()):
        return centre
    start = pose_at(load_trajectory(scene), 0.0).position
    if solid_at(scene, start + mount).item():
        raise InputError(
            f"scene {scene.name}: flight.centre lies inside {solid}; expected a free place to start"
        )
    return start
