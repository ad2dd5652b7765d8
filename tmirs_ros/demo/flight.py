"""One run of the demo: check the input, start the nodes, watch, stop them, report."""

from __future__ import annotations

import argparse
import logging
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import rclpy

from tmirs_ros.demo.commands import node_commands
from tmirs_ros.demo.console import Console
from tmirs_ros.demo.load import LoadLog
from tmirs_ros.demo.monitor import MonitorNode
from tmirs_ros.demo.preparation import prepare_demo
from tmirs_ros.demo.processes import NodeProcess, give_way, stop_all
from tmirs_ros.files.output import replacing_together, write_text
from tmirs_ros.model.scene import LONE, Scene
from tmirs_ros.nodes.runtime.running import start_ros

_VIEW = "view"  # it outlasts the others and Ctrl-C, to show where the report is
_BYSTANDERS = ("simulator", "markers", _VIEW)  # like the demo itself, they must not delay a pose
_POLL_S = 0.25  # each look has a cost of its own, whatever has come
_LAST_SWEEP_S = 0.2  # for it to reach the monitor after the path has ended
_PATIENCE_S = 60.0  # without new ground truth


def run_demo(arguments: argparse.Namespace, stop: threading.Event) -> str:
    """Why the nodes did not see the flight through; empty if they did. What was flown is reported."""
    console = Console()
    logging.getLogger("tmirs_ros").addHandler(logging.NullHandler())  # the target will say the same
    with tempfile.TemporaryDirectory(prefix="tmirs_demo_") as scratch:
        scene, duration_s = prepare_demo(arguments, Path(scratch))
        console.say(f"{scene.name}, {duration_s:.1f} s of flight, mode {scene.tracking.mode}")
        return _fly(arguments, scene, duration_s, console, stop)


class _Ending(NamedTuple):
    """`failure` is the demo's error, and `cause` opens a clause about it for the report and the page."""

    cause: str = ""
    failure: str = ""

    def clause(self, flown_s: float | None) -> str:
        return f"{self.cause} " + ("before the flight began" if flown_s is None else f"after {flown_s:.1f} s")


def _fly(
    arguments: argparse.Namespace, scene: Scene, duration_s: float, console: Console, stop: threading.Event
) -> str:
    processes: list[NodeProcess] = []
    try:
        # Before rclpy starts its threads, which do not mix with forking.
        for name, command in node_commands(arguments, scene, duration_s).items():
            processes.append(NodeProcess(name, command, hears_ctrl_c=name != _VIEW))
        for pid in (0, *(process.child.pid for process in processes if process.name in _BYSTANDERS)):
            give_way(pid)
        start_ros(arguments=[])
        monitor = MonitorNode(scene, len(scene.site.receivers) if arguments.reports else 1, arguments.view)
        load = LoadLog(processes)
        ending = _watch(processes, monitor, load, console, stop, duration_s)
        monitor.poll(last=True)
        flown_s = monitor.flown_s
        clause = ending.clause(flown_s) if ending.cause else f"the flight ended after {duration_s:.1f} s"
        _tell(monitor, clause)
        stop_all([process for process in processes if process.name != _VIEW])
        _relay(processes, console)
        if flown_s is not None:
            for log in monitor.logs.values() if ending.cause else ():
                log.ended_early = clause
                if ending.failure:  # the rest of the flight counts as time without a pose
                    log.start_s, log.end_s = 0.0, max(duration_s, flown_s)
            report = _report(scene, monitor, load, arguments.out, console)
            _tell(monitor, clause, f"The report is {report.absolute()}")
        elif not ending.failure:
            console.say("stopped before the flight began")
        monitor.destroy_node()
    finally:
        stop_all(processes)
        rclpy.try_shutdown()
        _relay(processes, console)
    return ending.failure


def _tell(monitor: MonitorNode, clause: str, *more: str) -> None:
    if monitor.audience is not None:
        monitor.audience.tell("\n".join([f"{clause[0].upper()}{clause[1:]}.", *more]))


def _report(scene: Scene, monitor: MonitorNode, load: LoadLog, folder: Path, console: Console) -> Path:
    from tmirs_ros.studies.flight.fleet_report import fleet_text, write_fleet
    from tmirs_ros.studies.flight.report import write_flight

    logs, rows = monitor.logs, load.rows(monitor.latencies_s)
    console.say("\n" + (fleet_text(logs) if scene.vehicles else logs[LONE].summary().text()))
    for label, value in rows:
        console.say(f"{label:<23} {value}")
    with replacing_together():
        write_text(folder / "load.csv", load.csv())
        report = write_fleet(scene, logs, folder) if scene.vehicles else write_flight(logs[LONE], folder)
    console.say(f"{'Report':<24}{report}")
    return report


def _watch(
    processes: Sequence[NodeProcess],
    monitor: MonitorNode,
    load: LoadLog,
    console: Console,
    stop: threading.Event,
    duration_s: float,
) -> _Ending:
    flown_s, heard_s = None, time.monotonic()
    while True:
        time.sleep(_POLL_S)
        ended = [process for process in processes if process.child.poll() is not None]
        monitor.poll()
        _relay(processes, console)
        if stop.is_set():
            return _Ending("the demo was interrupted")
        if monitor.has_rival:
            failure = "another simulation publishes on /tmirs; end it, or set another ROS_DOMAIN_ID"
            return _Ending("another simulation took the topics", failure)
        if monitor.flown_s is not None and monitor.flown_s != flown_s:
            flown_s, heard_s = monitor.flown_s, time.monotonic()
            load.sample(flown_s)
        if monitor.audience is not None and monitor.audience.is_awaited:
            heard_s = time.monotonic()
        console.show(monitor.live_line())
        has_arrived = (flown_s or 0.0) > duration_s - 1.0
        for process in ended:
            if not (process.name == "simulator" and process.child.returncode == 0 and has_arrived):
                failure = f"the {process.name} node ended with status {process.child.returncode}"
                return _Ending(_stopped(process.name), failure)
        if ended:
            time.sleep(_LAST_SWEEP_S)
            return _Ending()
        if time.monotonic() - heard_s > _PATIENCE_S:
            failure = f"no ground truth for {_PATIENCE_S:g} s; can the nodes reach each other over DDS?"
            return _Ending("the simulator fell silent", failure)


def _stopped(name: str) -> str:
    vehicle, _, node = name.rpartition("/")
    subject = node if node in ("estimator", "simulator") else f"node {node}"
    return f"the {subject} of {vehicle} stopped" if vehicle else f"the {subject} stopped"


def _relay(processes: Sequence[NodeProcess], console: Console) -> None:
    for process in processes:
        for line in process.new_lines():
            console.say(line)
