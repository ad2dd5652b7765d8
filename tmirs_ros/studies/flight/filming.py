"""Films the closed loop."""

from __future__ import annotations

from collections.abc import Callable

from tmirs_ros.estimation.results import Track
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.simulation.motion import Trajectory, pose_at
from tmirs_ros.studies.flight.loop import fly
from tmirs_ros.view.film import MAX_FRAMES, Film
from tmirs_ros.view.vehicle import VehiclePicture


def filmed_flight(
    scene: Scene, trajectory: Trajectory, duration_s: float, on_sweep: Callable[[float], object]
) -> Film:
    picture = VehiclePicture(scene.site, trail_length=MAX_FRAMES)
    film = Film([picture], duration_s, f"Simulated, scene {scene.name}")

    def on_track(track: Track) -> None:
        if film.is_due(track.stamp):
            picture.true_trail.add(track.stamp, pose_at(trajectory, track.stamp))
            if track.pose is not None and track.covariance is not None:
                picture.add_pose(track.stamp, track.pose, track.covariance)
            picture.add_state(track.stamp, track.state, track.links)
            film.take(track.stamp)

    fly(scene, trajectory, duration_s, scene.flight.seed, on_sweep, on_track)
    if not len(film):
        raise InputError(f"expected a flight long enough for a picture, got {duration_s:g} s")
    return film
