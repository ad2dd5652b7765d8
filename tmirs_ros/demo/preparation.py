"""What the demo flies: the options of `tmirs fly`, and the part of a fleet that is asked for."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from tmirs_ros.cli.fly import prepare_flight
from tmirs_ros.cli.options import protect_input
from tmirs_ros.files.scenes.scene import load_scene, save_scene
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.nodes.runtime.world import check_world
from tmirs_ros.studies.flight.log import FILE_NAMES


def prepare_demo(arguments: argparse.Namespace, scratch: Path) -> tuple[Scene, float]:
    """The scene and the flight's duration. `arguments.scene` becomes what the nodes are to load."""
    changed = scratch / "scene.yaml"
    if arguments.vehicles is not None:
        protect_input(arguments.scene, [arguments.out / name for name in FILE_NAMES])
        save_scene(_first_vehicles(load_scene(arguments.scene), arguments.vehicles), changed)
        arguments.scene = str(changed)
    scene, _, duration_s = prepare_flight(arguments)
    check_world(scene)  # here, and not in each node
    for option, is_given in (("--reports", arguments.reports), ("--mavlink", arguments.mavlink)):
        if scene.vehicles and is_given:
            raise InputError(f"{option}: serves one vehicle; expected --vehicle with a fleet")
    if arguments.vehicle is not None:
        save_scene(scene, changed)
        arguments.scene = str(changed)
    return scene, duration_s


def _first_vehicles(scene: Scene, count: int) -> Scene:
    if count > len(scene.vehicles):
        raise InputError(f"--vehicles: scene {scene.name} lists {len(scene.vehicles)}, got {count}")
    return replace(scene, vehicles=scene.vehicles[:count])
