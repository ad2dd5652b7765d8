"""The command lines of the demo's nodes: the executables and parameter files of `sim.launch.xml`."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_package_share_directory

from tmirs_ros.demo.monitor import START_TOPIC
from tmirs_ros.model.scene import Scene
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.vehicles import under

_REPORT_TIMEOUT_S = 0.25  # the receivers take turns on one host's cores
_LOCKSTEP_TIMEOUT_S = 5.0  # the simulation waits, so a busy computer need not cost a receiver
_CONFIGS = {"simulator": ("simulator", "target", "radio")}


def node_commands(arguments: argparse.Namespace, scene: Scene, duration_s: float) -> dict[str, list[str]]:
    clock = {"use_sim_time": arguments.lockstep}
    shared = {"scene": arguments.scene, "rate_hz": scene.tracking.rate_hz, **clock}
    fusing = {"input": "reports", "receiver_timeout_s": _REPORT_TIMEOUT_S} if arguments.reports else {}
    if arguments.lockstep:
        fusing["receiver_timeout_s"] = _LOCKSTEP_TIMEOUT_S
    simulator = _command(
        "simulator",
        **shared,
        lockstep=arguments.lockstep,
        speed=arguments.speed,
        seed=scene.flight.seed,
        world_axes=arguments.world_axes or "auto",
        trajectory=arguments.trajectory or "",
        recentre=arguments.recentre,
        upright=arguments.upright,
        duration_s=duration_s,
        loop=False,
        wait_for_radio=True,
    )
    commands = {}
    for name in scene.vehicle_scenes:
        own = {"frame_prefix": under(name, ""), "mode": scene.tracking.mode}
        place = ["-r", f"__ns:=/{DEFAULT_NAMESPACE}/{name}"] if name else []
        commands[under(name, "estimator")] = [*_command("estimator", **shared, **fusing, **own), *place]
        simulator += ["-r", f"target:{under(name, 'sweep')}:={START_TOPIC}"]
    commands["simulator"] = simulator
    if arguments.markers:
        commands["markers"] = _command("markers", scene=arguments.scene)
    if arguments.view:
        commands["view"] = _command("view", scene=arguments.scene, open_browser=True)
    if arguments.mavlink is not None:
        commands["mavlink"] = _command(
            "mavlink", url=arguments.mavlink, autopilot=arguments.autopilot, **clock
        )
    for number, station in enumerate(scene.site.receivers if arguments.reports else (), start=1):
        name = f"receiver{number}"
        commands[name] = [*_command("receiver", receiver=station.name), "-r", f"__node:={name}"]
    return commands


def _command(executable: str, **parameters: object) -> list[str]:
    command = [str(Path(get_package_prefix("tmirs_ros"), "lib", "tmirs_ros", executable)), "--ros-args"]
    for name in _CONFIGS.get(executable, (executable,)):
        config = Path(get_package_share_directory("tmirs_ros"), "config", f"{name}.yaml")
        command += ["--params-file", str(config)]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # JSON is YAML, with quotes
    return command
