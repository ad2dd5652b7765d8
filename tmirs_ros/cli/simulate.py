"""`tmirs simulate`: a scene and a trajectory become a capture or a bag, with the truth beside it."""

from __future__ import annotations

import argparse
import logging
import math
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.model.scene import Scene
    from tmirs_ros.model.sweep import Sweep
    from tmirs_ros.model.types import Floats
    from tmirs_ros.simulation.motion import Trajectory

_LOG = logging.getLogger(__name__)

_SUFFIXES = (".npz", ".mcap", ".db3", "")
_DEFAULT_FRAMES = 10
_DEFAULT_RATE_HZ = 10.0
_MAX_FRAMES = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="CAPTURE",
        help="NAME.npz: a capture; NAME.mcap or NAME.db3: a ROS 2 bag; NAME: a bag's folder",
    )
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
    options.add_seed(parser, default=None)


def run(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from tmirs_ros.simulation.propagation.walls.casting import walls_of

    out: Path = arguments.out
    if out.suffix not in _SUFFIXES or out.name in ("", ".."):
        raise InputError(f"{out}: expected a name that ends in .npz, .mcap or .db3, or a new folder's")
    scene = options.load_flown_scene(arguments)
    if out.suffix == ".npz" and len(scene.vehicles) > 1:
        raise InputError(f"{out}: a capture holds one vehicle; expected --vehicle, or a bag for the fleet")
    if out.suffix == ".npz":
        scene = options.one_vehicle(scene, None)
    if arguments.snr_db is not None:
        scene = replace(scene, channel=replace(scene.channel, sweep_snr_db=arguments.snr_db))
    paths = options.load_paths(scene)
    walls_of(scene)  # a bad file is refused before anything is written
    if scene.vehicles:
        _simulate_fleet(arguments, scene, paths)
    else:
        _simulate_alone(arguments, scene, paths[scene.name])


def _simulate_fleet(arguments: argparse.Namespace, scene: Scene, paths: dict[str, Trajectory]) -> None:
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.files.bags.writer import write_fleet_bag
    from tmirs_ros.files.output import replacing_together, write_text
    from tmirs_ros.files.trajectories.tum import tum_lines
    from tmirs_ros.messages.radio import Installation
    from tmirs_ros.scheduling.scheduler import Slot
    from tmirs_ros.simulation.fleet_radio import FleetRadio
    from tmirs_ros.simulation.vehicle.vibration import true_path

    out: Path = arguments.out
    truths = {name: out.with_name(f"{out.name}.{name}.tum") for name in paths}
    options.protect_scene_inputs(arguments.scene, scene, [out, *truths.values()])
    stamps = _stamps(arguments, scene, min(paths.values(), key=lambda path: path.duration_s))
    installations = {name: Installation.from_scene(scene.for_vehicle(name)) for name in paths}
    plans = {name: installation.search_plan for name, installation in installations.items()}
    radio = FleetRadio(scene, scene.flight.seed)
    with replacing_together():
        for name, path in paths.items():
            motion = true_path(scene.channel, path).motion(stamps)
            write_text(truths[name], "".join(tum_lines((t, motion.pose(n)) for n, t in enumerate(stamps))))
        searches = (radio.measure(Slot(float(stamp), plans), paths) for stamp in progress(stamps))
        write_fleet_bag(out, installations, searches)
    _LOG.info(
        "wrote %d frames of each vehicle to %s and the true poses to %s.NAME.tum", len(stamps), out, out
    )


def _simulate_alone(arguments: argparse.Namespace, scene: Scene, trajectory: Trajectory) -> None:
    from tmirs_ros.cli.progress import progress
    from tmirs_ros.files.output import replacing, replacing_together
    from tmirs_ros.files.trajectories.tum import tum_lines
    from tmirs_ros.model.pose import Pose
    from tmirs_ros.simulation.radio import Radio
    from tmirs_ros.simulation.vehicle.vibration import true_path

    out: Path = arguments.out
    truth_path = out.with_suffix(".tum")
    kept, copies = _shared_truth(out)
    options.protect_scene_inputs(arguments.scene, scene, [out, truth_path, *copies])
    stamps = _stamps(arguments, scene, trajectory)
    radio = Radio(scene, scene.flight.seed)
    is_capture = out.suffix == ".npz"
    sweeps = (radio.measure(scene.search_plan, trajectory, float(stamp)) for stamp in progress(stamps))
    # The truth is that of the frame whose pose the file gives: the surface's, or base_link.
    frame = scene.site.mount if is_capture else Pose()
    motion = true_path(scene.channel, trajectory).motion(stamps)
    with replacing_together():
        with replacing(truth_path) as draft, draft.open("w") as truth:
            truth.writelines(tum_lines((stamp, motion.pose(n) @ frame) for n, stamp in enumerate(stamps)))
        for original, names in ((truth_path, kept), (draft, copies)):
            for name in names:
                with replacing(name) as copy:
                    shutil.copyfile(original, copy)
        if is_capture:
            _write_capture(out, scene, stamps, sweeps)
        else:
            _write_bag(out, scene, sweeps)
    _LOG.info("wrote %d frames to %s and the true poses to %s", len(stamps), out, truth_path)
    for name in kept:
        _LOG.warning("%s held the true poses of another recording; they are kept as %s", truth_path, name)


def _shared_truth(out: Path) -> tuple[list[Path], list[Path]]:
    """Where to keep the old NAME.tum, and where a copy of the new one; both are mostly nowhere.

    Recordings that differ only in their ending share that name, so each also gets a file of its own.
    """

    def own_truth(recording: Path) -> Path:
        return out.with_suffix(f"{recording.suffix or '.bag'}.tum")

    recordings = [out.with_suffix(suffix) for suffix in _SUFFIXES if suffix != out.suffix]
    others = [path for path in recordings if (path if path.suffix else path / "metadata.yaml").is_file()]
    without = [path for path in others if not own_truth(path).exists() and out.with_suffix(".tum").is_file()]
    newest = sorted(without, key=os.path.getmtime)[-1:]
    return [own_truth(path) for path in newest], [own_truth(out)] if others or own_truth(out).exists() else []


def _write_capture(path: Path, scene: Scene, stamps: Floats, sweeps: Iterator[Sweep]) -> None:
    from tmirs_ros.files.captures.capture import write_capture

    if scene.site.calibration is not None:
        _LOG.warning("a capture has no place for a calibration; a bag keeps it, or give --scene to read it")
    elif scene.site.survey_std.any():
        _LOG.warning("a capture has no place for the survey's deviations; a bag keeps them")
    write_capture(path, scene.site, scene.search_plan, stamps, (sweep.samples for sweep in sweeps))


def _write_bag(path: Path, scene: Scene, sweeps: Iterator[Sweep]) -> None:
    from tmirs_ros.files.bags.writer import write_bag
    from tmirs_ros.messages.radio import Installation

    write_bag(path, Installation.from_scene(scene), sweeps)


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
