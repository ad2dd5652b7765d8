"""The command lines of the demo's nodes: the executables and parameter files of `sim.launch.xml`."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_package_share_directory

from tmirs_ros.demo.monitor import START_TOPIC
from tmirs_ros.model.scene import Scene

_REPORT_TIMEOUT_S = 0.25  # the receivers take turns on one host's cores


def node_commands(arguments: argparse.Namespace, scene: Scene, duration_s: float) -> dict[str, list[str]]:
    shared = {"scene": arguments.scene, "rate_hz": scene.tracking.rate_hz}
    fusing = {"input": "reports", "receiver_timeout_s": _REPORT_TIMEOUT_S} if arguments.reports else {}
    target = _command(
        "target",
        scene=arguments.scene,
        trajectory=arguments.trajectory or "",
        recentre=arguments.recentre,
        upright=arguments.upright,
        world_axes=scene.flight.world_axes,
        duration_s=duration_s,
        loop=False,
        wait_for_radio=True,
    )
    commands = {
        "estimator": _command("estimator", **shared, **fusing, mode=scene.tracking.mode),
        "radio": _command("radio", **shared, seed=scene.flight.seed),
        "target": [*target, "-r", f"sweep:={START_TOPIC}"],
    }
    if arguments.markers:
        commands["markers"] = _command("markers")
    for number, station in enumerate(scene.site.receivers if arguments.reports else (), start=1):
        name = f"receiver{number}"
        commands[name] = [*_command("receiver", receiver=station.name), "-r", f"__node:={name}"]
    return commands


def _command(executable: str, **parameters: object) -> list[str]:
    program = Path(get_package_prefix("tmirs_ros"), "lib", "tmirs_ros", executable)
    config = Path(get_package_share_directory("tmirs_ros"), "config", f"{executable}.yaml")
    command = [str(program), "--ros-args", "--params-file", str(config)]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # JSON is YAML, with quotes
    return command
