"""Options that several commands share. Nothing heavy is imported until they are used."""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.model.scene import FlightSettings, Scene
    from tmirs_ros.simulation.motion import Trajectory


def number(low: float, high: float) -> Callable[[str], float]:
    """An argparse type for a finite number from `low` to `high`."""
    return lambda text: _parsed(text, low, high, whole=False)


def whole_number(low: float, high: float) -> Callable[[str], int]:
    """An argparse type for a whole number from `low` to `high`."""
    return lambda text: int(_parsed(text, low, high, whole=True))


def add_scene(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scene",
        default="uav",
        metavar="NAME|FILE",
        help="a shipped scene, such as uav (default), field, pad or ugv, or a YAML file",
    )
    add_vehicle(parser)


def add_vehicle(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vehicle", metavar="NAME", help="take only this vehicle of a fleet")


def add_seed(parser: argparse.ArgumentParser, default: int | None = 0) -> None:
    """Without a `default`, `load_flight` takes the scene's."""
    usual = "the scene's, or 0" if default is None else default
    parser.add_argument(
        "--seed",
        type=whole_number(0, 2**53),
        default=default,
        metavar="N",
        help=f"of noise and fading (default: {usual})",
    )


def add_trajectory(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trajectory",
        metavar="NAME|FILE",
        help="hover, figure_eight, ground_loop, waypoints, or a file of poses (default: the scene's)",
    )
    parser.add_argument(
        "--no-recentre", dest="recentre", action="store_false", help="leave a recording where it was made"
    )
    parser.add_argument(
        "--no-upright", dest="upright", action="store_false", help="leave a recording's axes as they are"
    )
    parser.add_argument(
        "--world-axes",
        choices=("z_up", "y_up", "y_down", "ned"),
        help="a recording's axes, where its file does not say (default: the scene's)",
    )


def load_flight(arguments: argparse.Namespace) -> tuple[Scene, Trajectory]:
    """For a command that takes one vehicle: `load_flown_scene`, and its path."""
    from tmirs_ros.files.trajectories.trajectory import load_trajectory

    scene = load_flown_scene(arguments, fleets=False)
    return scene, load_trajectory(scene)


def load_paths(scene: Scene) -> dict[str, Trajectory]:
    """Each vehicle's path by its name. A lone vehicle has the scene's."""
    from tmirs_ros.files.trajectories.trajectory import load_trajectories, load_trajectory

    return load_trajectories(scene) or {scene.name: load_trajectory(scene)}


def load_flown_scene(arguments: argparse.Namespace, fleets: bool = True) -> Scene:
    """What `add_scene`, `add_trajectory` and `add_seed` asked for; the scene's flights hold it all."""
    from dataclasses import replace

    from tmirs_ros.files.scenes.scene import load_scene

    def as_asked(flight: FlightSettings) -> FlightSettings:
        return replace(
            flight,
            trajectory=arguments.trajectory or flight.trajectory,
            skip_s=0.0 if arguments.trajectory else flight.skip_s,
            recentre=arguments.recentre and flight.recentre,
            upright=arguments.upright and flight.upright,
            world_axes=arguments.world_axes or flight.world_axes,
            seed=flight.seed if arguments.seed is None else arguments.seed,
        )

    scene = load_scene(arguments.scene)
    if arguments.vehicle is not None or not fleets:
        scene = one_vehicle(scene, arguments.vehicle)
    if arguments.trajectory and len(scene.vehicles) > 1:
        raise InputError("--trajectory: each vehicle of a fleet has its own; expected --vehicle with it")
    vehicles = tuple(replace(vehicle, flight=as_asked(vehicle.flight)) for vehicle in scene.vehicles)
    return replace(scene, flight=as_asked(scene.flight), vehicles=vehicles)


def one_vehicle(scene: Scene, name: str | None) -> Scene:
    """The scene of the vehicle that `--vehicle` names, which only a fleet of several needs."""
    names = [vehicle.name for vehicle in scene.vehicles]
    if name is None and len(names) > 1:
        raise InputError(
            f"scene {scene.name}: is a fleet; expected --vehicle to choose one of {', '.join(names)}"
        )
    return scene if name is None and not names else scene.for_vehicle(names[0] if name is None else name)


def protect_scene_inputs(source: str, scene: Scene, outputs: Sequence[Path]) -> None:
    """Refuse to write over the scene's file `source`, or over a recording that it flies."""
    flights = (scene.flight, *(vehicle.flight for vehicle in scene.vehicles))
    for path in {source, *(flight.trajectory for flight in flights)}:
        protect_input(path, outputs)


def protect_input(source: str, outputs: Iterable[Path]) -> None:
    """Refuse to write over the file `source`."""
    source = os.path.expanduser(source)
    for output in outputs:
        if os.path.exists(source) and output.exists() and output.samefile(source):
            raise InputError(f"{output}: is an input and would be overwritten; expected another --out")


def prepare_folder(folder: Path) -> None:
    """Better to learn of a bad folder before the work than after it."""
    if not os.path.exists(folder):
        folder.mkdir(parents=True)
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{folder}: expected a folder that can be written to")


def _parsed(text: str, low: float, high: float, whole: bool) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and low <= value <= high) or (whole and not value.is_integer()):
        kind = "a whole number" if whole else "a number"
        span = f"of {low:.16g} or more" if high == math.inf else f"from {low:.16g} to {high:.16g}"
        raise argparse.ArgumentTypeError(f"expected {kind} {span}, got {text!r}")
    return value
