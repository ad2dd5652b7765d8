"""Films the closed loop of a vehicle or a fleet."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from tmirs_ros.estimation.results import Track
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.simulation.motion import Trajectory, pose_at
from tmirs_ros.studies.flight.fleet_loop import fly_fleet
from tmirs_ros.studies.flight.loop import fly
from tmirs_ros.view.film import MAX_FRAMES, Film
from tmirs_ros.view.vehicle import VehiclePicture


def filmed_flight(
    scene: Scene, paths: Mapping[str, Trajectory], duration_s: float, on_sweep: Callable[[float], object]
) -> Film:
    """`paths` are by the vehicles' names; a lone vehicle has the scene's."""
    pictures = {
        vehicle.name: VehiclePicture(
            scene.for_vehicle(vehicle.name).site,
            vehicle.name,
            number,
            trail_length=MAX_FRAMES // 5,
            scene=scene,
        )
        for number, vehicle in enumerate(scene.vehicles)
    } or {scene.name: VehiclePicture(scene.site, trail_length=MAX_FRAMES, scene=scene)}
    film = Film(list(pictures.values()), duration_s, f"Simulated, scene {scene.name}", scene.world)
    newest: dict[str, Track] = {}

    def on_track(name: str, track: Track) -> None:
        newest[name] = track
        if film.is_due(track.stamp):
            while newest:
                name, last = newest.popitem()
                _show(pictures[name], last, paths[name])
            film.take(track.stamp)

    if scene.vehicles:
        fly_fleet(scene, paths, duration_s, scene.flight.seed, on_sweep, on_track=on_track)
    else:
        fly(scene, paths[scene.name], duration_s, scene.flight.seed, on_sweep, partial(on_track, scene.name))
    if not len(film):
        raise InputError(f"expected a flight long enough for a picture, got {duration_s:g} s")
    return film


def _show(picture: VehiclePicture, track: Track, path: Trajectory) -> None:
    picture.add_truth(track.stamp, pose_at(path, track.stamp))
    if track.pose is not None and track.covariance is not None:
        picture.add_pose(track.stamp, track.pose, track.covariance)
    picture.add_state(track.stamp, track.state, track.links)
