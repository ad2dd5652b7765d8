"""`tmirs calibrate`: a recorded flight and a rough scene become a calibrated scene and a report."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Iterable, Sized
from pathlib import Path
from typing import TYPE_CHECKING

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

if TYPE_CHECKING:
    from tmirs_ros.estimation.calibration.reference import TruePath
    from tmirs_ros.estimation.results import LinkReport
    from tmirs_ros.model.sweep import Sweep

_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", type=Path, metavar="RECORDING", help="a capture or a bag of one flight in mode random"
    )
    parser.add_argument(
        "--scene", required=True, metavar="NAME|FILE", help="the rough survey, its deviations and the mount"
    )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="NEW.yaml", help="the new scene; its report is NEW.html"
    )
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="FILE",
        help="true poses of base_link (TUM or EuRoC), which also fix the site's frame and the mount",
    )
    parser.add_argument("--topic", metavar="TOPIC", help="the sweeps to read, in a bag that holds several")
    options.add_vehicle(parser)


def run(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from tmirs_ros.cli.progress import progress
    from tmirs_ros.estimation.calibration.calibrate import calibrate
    from tmirs_ros.files.output import replacing_together, write_text
    from tmirs_ros.files.scenes.scene import load_scene, save_scene, scene_path
    from tmirs_ros.files.sources import open_source
    from tmirs_ros.studies.calibration.report import report_page
    from tmirs_ros.studies.calibration.summary import summary_text, warnings

    out: Path = arguments.out
    if out.suffix.lower() not in (".yaml", ".yml") or out.is_dir():
        raise InputError(f"{out}: expected the name of a file that ends in .yaml")
    report, scene = out.with_suffix(".html"), load_scene(arguments.scene)
    scene = options.one_vehicle(scene, arguments.vehicle) if scene.vehicles else scene
    inputs = (scene_path(arguments.scene), arguments.recording, arguments.recording / "metadata.yaml")
    maps = (file.path for file in scene.world.files)  # a Nav2 map ends in .yaml too
    for given in (*inputs, *maps, *filter(None, [arguments.reference])):
        options.protect_input(str(given), [out, report])
    source = open_source(arguments.recording, arguments.topic, scene, arguments.vehicle)
    path = _true_path(arguments.reference) if arguments.reference else None
    options.prepare_folder(out.absolute().parent)
    readings = iter(("reading the recording", "reading it again, with a first calibration"))

    def read() -> Iterable[Sweep | LinkReport]:
        _LOG.info("%s", next(readings))
        return progress(source, unit=" frames", total=len(source) if isinstance(source, Sized) else None)

    with progress(desc="fitting", unit=" steps") as steps:
        result = calibrate(scene.site, source.plan, read, path, steps.update)
    with replacing_together():
        save_scene(replace(scene, site=result.site), out)
        write_text(report, report_page(result, scene.name))
    print(summary_text(result))
    for note in warnings(result):
        _LOG.warning("%s", note)
    if result.in_other_frame and not scene.world.is_empty:
        _LOG.warning("the site moved into the reference's frame, and the scene's world did not")
    _LOG.info("wrote the scene to %s and a report to %s", out, report)


def _true_path(file: Path) -> TruePath:
    from tmirs_ros.estimation.calibration.reference import TruePath
    from tmirs_ros.files.text import errors_about
    from tmirs_ros.files.trajectories.pose_files import read_recording
    from tmirs_ros.simulation.vehicle.trajectories.recording import with_world_z_up

    recording = with_world_z_up(read_recording(file.expanduser()))
    with errors_about(file):
        return TruePath(recording.times, recording.positions, recording.rotations)
