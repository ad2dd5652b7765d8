"""Options that several commands share. Nothing heavy is imported until they are used."""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.model.scene import Scene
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
    """What `add_scene`, `add_trajectory` and `add_seed` asked for; the scene's `flight` holds it all."""
    from dataclasses import replace

    from tmirs_ros.files.scenes.scene import load_scene
    from tmirs_ros.files.trajectories.trajectory import load_trajectory

    scene = load_scene(arguments.scene)
    flight = replace(
        scene.flight,
        trajectory=arguments.trajectory or scene.flight.trajectory,
        recentre=arguments.recentre and scene.flight.recentre,
        upright=arguments.upright and scene.flight.upright,
        world_axes=arguments.world_axes or scene.flight.world_axes,
        seed=scene.flight.seed if arguments.seed is None else arguments.seed,
    )
    scene = replace(scene, flight=flight)
    return scene, load_trajectory(scene)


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
