"""`tmirs simulate`: a scene and a trajectory become a capture, with the truth beside it."""

from __future__ import annotations

import argparse
import logging
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.model.pose import Pose
    from tmirs_ros.model.scene import Scene
    from tmirs_ros.model.sweep import Sweep
    from tmirs_ros.model.types import Floats
    from tmirs_ros.simulation.motion import Trajectory

    # Writes the sweeps and returns the frame, in base_link, whose pose the file will give.
    Writer = Callable[[Path, Scene, Floats, Iterator[Sweep]], Pose]

_LOG = logging.getLogger(__name__)

_DEFAULT_FRAMES = 10
_DEFAULT_RATE_HZ = 10.0
_MAX_FRAMES = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, type=Path, metavar="CAPTURE", help="the .npz file to write")
    options.add_scene(parser)
    options.add_trajectory(parser)
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--frames",
        type=options.whole_number(1, _MAX_FRAMES),
        metavar="N",
        help="how many sweeps (default 10)",
    )
    length.add_argument("--duration", type=options.number(0.001, 1e6), metavar="S", help="seconds of flight")
    parser.add_argument(
        "--rate", type=options.number(0.001, 1e4), metavar="HZ", help="sweeps a second (default 10)"
    )
    parser.add_argument(
        "--snr-db",
        type=options.number(-100, 150),
        metavar="DB",
        help="give every link this sweep SNR, in place of the scene's link budget",
    )
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from tmirs_ros.cli.progress import progress
    from tmirs_ros.files.output import replacing
    from tmirs_ros.files.pose_files import tum_text
    from tmirs_ros.simulation.motion import pose_at
    from tmirs_ros.simulation.radio import Radio

    write = _writer_for(arguments.out)
    scene, trajectory = options.load_flight(arguments)
    if arguments.snr_db is not None:
        scene = replace(scene, channel=replace(scene.channel, sweep_snr_db=arguments.snr_db))
    truth_path = arguments.out.with_suffix(".tum")
    options.protect_input(scene.flight.trajectory, [arguments.out, truth_path])
    stamps = _stamps(arguments, scene, trajectory)
    radio = Radio(scene, arguments.seed)
    sweeps = (radio.measure(scene.search_plan, trajectory, float(stamp)) for stamp in progress(stamps))
    with replacing(truth_path) as draft, draft.open("w") as truth:
        frame = write(arguments.out, scene, stamps, sweeps)
        truth.write(tum_text((stamp, pose_at(trajectory, stamp) @ frame) for stamp in stamps))
    _LOG.info("wrote %d frames to %s and the true poses to %s", len(stamps), arguments.out, truth_path)


def _writer_for(path: Path) -> Writer:
    if path.suffix.lower() == ".npz":
        return _write_npz
    raise InputError(f"{path}: expected a name that ends in .npz")


def _write_npz(path: Path, scene: Scene, stamps: Floats, sweeps: Iterator[Sweep]) -> Pose:
    from tmirs_ros.files.capture import write_capture

    write_capture(path, scene.site, scene.search_plan, stamps, (sweep.samples for sweep in sweeps))
    return scene.site.mount


def _stamps(arguments: argparse.Namespace, scene: Scene, trajectory: Trajectory) -> Floats:
    """The middles of sweeps that start at time 0 and end within the trajectory."""
    import numpy as np

    sweep_s = scene.search_plan.duration_s
    if arguments.rate is not None and arguments.rate * sweep_s > 1.0:
        raise InputError(
            f"--rate: expected at most {math.floor(1e3 / sweep_s) / 1e3:g}, as a sweep lasts {sweep_s:g} s, "
            f"got {arguments.rate:g}"
        )
    period_s = 1.0 / arguments.rate if arguments.rate else max(1.0 / _DEFAULT_RATE_HZ, sweep_s)
    count = arguments.frames or _DEFAULT_FRAMES
    if arguments.duration is not None:
        count = math.ceil(arguments.duration / period_s - 1e-9)
    if (count - 1) * period_s + sweep_s > trajectory.duration_s:
        count = max(int((trajectory.duration_s - sweep_s) / period_s) + 1, 1)
        _LOG.warning("the trajectory ends after %.2f s, so there are %d frames", trajectory.duration_s, count)
    if count > _MAX_FRAMES:
        raise InputError(f"--duration: expected at most {_MAX_FRAMES} frames, got {count}")
    return sweep_s / 2.0 + period_s * np.arange(count)
