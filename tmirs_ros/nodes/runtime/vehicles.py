"""The vehicles of a scene as the nodes see them."""

from __future__ import annotations

from dataclasses import replace

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene


def scene_at_rate(name_or_path: str, rate_hz: float) -> Scene:
    """A rate of 0 leaves the scene's."""
    scene = load_scene(name_or_path)
    return replace(scene, tracking=replace(scene.tracking, rate_hz=rate_hz or scene.tracking.rate_hz))


def own_scene(scene: Scene, namespace: str) -> Scene:
    """Of a fleet, that of the vehicle which the namespace's last word names."""
    name = namespace.rpartition("/")[2]
    names = [vehicle.name for vehicle in scene.vehicles]
    if names and name not in names:
        raise InputError(
            f"scene {scene.name}: is a fleet; expected a namespace that ends in one of {', '.join(names)}, "
            f"as fleet.launch.py gives, got {namespace}"
        )
    return scene.for_vehicle(name) if names else scene


def chosen_vehicles(wanted: str, names: list[str]) -> list[str]:
    """Those of `names` that the text `wanted` lists, with commas between; all if it is empty."""
    chosen = list(dict.fromkeys(wanted.replace(",", " ").split()))
    if unknown := [name for name in chosen if name not in names]:
        known = f"some of {', '.join(names)}" if names else "none, as there is no fleet"
        raise InputError(f"vehicles: expected {known}, got {unknown[0]!r}")
    return chosen or names


def under(vehicle: str, name: str) -> str:
    """That vehicle's topic or frame."""
    return f"{vehicle}/{name}" if vehicle else name
