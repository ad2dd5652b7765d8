"""The `target` node: publishes where the simulated vehicle really is."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import get_args

from geometry_msgs.msg import Twist
from rclpy.node import Node

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import commanded_start, load_trajectory
from tmirs_ros.messages.common import (
    NANOSECONDS,
    Message,
    twist_from_message,
)
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Scene, WorldAxes
from tmirs_ros.nodes.runtime import qos, timers
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.vehicles import under
from tmirs_ros.nodes.topics.truth_output import TruthOutput
from tmirs_ros.simulation.motion import Trajectory
from tmirs_ros.simulation.vehicle.commanded import CommandedVehicle

COMMANDED = "commanded"
_SETTLE_NS = NANOSECONDS // 2  # for the nodes to find each other, once they are up
_PAUSE_NS = NANOSECONDS  # between two runs, so that nobody takes the way back for motion
_MAX_CATCH_UP_NS = NANOSECONDS


@dataclass(frozen=True)
class TargetParameters:
    scene: str = parameter("uav", "A shipped scene's name, or a scene file.")
    trajectory: str = parameter(
        "", "A built-in path, a file, or `commanded` to obey cmd_vel. Empty: the scene's."
    )
    recentre: bool = parameter(True, "Move a recorded path's centre to the scene's flight centre.")
    upright: bool = parameter(True, "Turn a recorded body frame whose z is not up upright.")
    world_axes: WorldAxes = parameter(
        "auto", "A recorded path's axes. auto: the scene's.", get_args(WorldAxes)
    )
    flying: bool = parameter(True, "A commanded vehicle flies; false: it drives, level and along its nose.")
    loop: bool = parameter(True, "At the path's end, pause for a second and start over; false: exit.")
    duration_s: float = parameter(
        0.0, "End the path after this many seconds. 0: at its own end.", minimum=0.0
    )
    truth_rate_hz: float = parameter(100.0, "Rate of the ground truth.", minimum=10.0, maximum=1000.0)
    wait_for_radio: bool = parameter(False, "Start only when `sweep` has a publisher and a subscriber.")


class TargetNode(Node):
    """Runs on a timer, unless it is `driven` by another node through `advance`.

    `origin_ns` is when the present run of the vehicles' `trajectories` begins.
    """

    def __init__(self, driven: bool = False) -> None:
        super().__init__("target", namespace=DEFAULT_NAMESPACE)
        self._settings = settings = declare_group(self, TargetParameters)
        self.waits_for_radio = settings.wait_for_radio
        frames = Frames(self)
        self._faults = FaultLog(self.get_logger().warning)
        self._scenes = load_scene(settings.scene).vehicle_scenes
        if settings.trajectory not in ("", COMMANDED) and len(self._scenes) > 1:
            raise InputError(f"parameter trajectory: expected none or {COMMANDED} for a fleet")
        self.trajectories = {name: self._load(scene) for name, scene in self._scenes.items()}
        for name in self._scenes if settings.trajectory == COMMANDED else ():
            self.create_subscription(Twist, under(name, "cmd_vel"), partial(self._command, name), qos.STREAM)
        self._duration_s = min(
            settings.duration_s or math.inf, *(path.duration_s for path in self.trajectories.values())
        )
        self._period_ns = round(NANOSECONDS / settings.truth_rate_hz)
        self.origin_ns: int | None = None
        self._next_step = 0
        self._last_tick_ns = 0
        self._truth = {
            name: TruthOutput(
                self, under(name, "ground_truth"), frames.map, frames.base_link_of(name), self._period_ns
            )
            for name in self._scenes
        }
        self.now_ns: Callable[[], int] = partial(timers.now_ns, self)
        if not driven:
            self.create_timer(self._period_ns / NANOSECONDS, lambda: self.advance(self.now_ns()))

    def _load(self, scene: Scene) -> Trajectory:
        settings = self._settings
        if settings.trajectory == COMMANDED:
            return CommandedVehicle(Pose(commanded_start(scene)), settings.flying)
        if settings.world_axes != "auto":
            scene = replace(scene, flight=replace(scene.flight, world_axes=settings.world_axes))
        return load_trajectory(scene, settings.trajectory or None, settings.recentre, settings.upright)

    def advance(self, now_ns: int) -> None:
        if self.origin_ns is not None and now_ns < self._last_tick_ns - self._period_ns:
            self._faults.report("time ran back", "starting the path over")
            self._start_at(now_ns)
        self._last_tick_ns = now_ns
        if self.origin_ns is None and not self.waits_for_radio:
            self._start_at(now_ns)
        elif self.origin_ns is None and self._is_radio_up():
            self._start_at(now_ns + _SETTLE_NS)
        if self.origin_ns is not None:
            self._publish_until(self.origin_ns, now_ns)

    def _is_radio_up(self) -> bool:
        topics = (self.resolve_topic_name(under(name, "sweep")) for name in self._scenes)
        return any(self.count_publishers(topic) and self.count_subscribers(topic) for topic in topics)

    def _start_at(self, origin_ns: int) -> None:
        # A little early, so that the timer's jitter does not decide which tick a sample leaves on.
        self.origin_ns = max(origin_ns - self._period_ns // 10, 0)
        self._next_step = 0
        if self._settings.trajectory == COMMANDED:
            self.trajectories = {name: self._load(scene) for name, scene in self._scenes.items()}

    def _publish_until(self, origin_ns: int, now_ns: int) -> None:
        """Samples lie on a fixed grid, and those missed in a stall are made up for."""
        first = max(self._next_step, (now_ns - origin_ns - _MAX_CATCH_UP_NS) // self._period_ns)
        end = (now_ns - origin_ns) // self._period_ns + 1
        last = (self._duration_s + 1e-9) * NANOSECONDS / self._period_ns
        for name, output in self._truth.items():
            output.publish(self.trajectories[name], origin_ns, range(first, int(min(end, last + 1))))
        self._next_step = max(self._next_step, end)
        if self._next_step > last:
            self._finish(now_ns)

    def _finish(self, now_ns: int) -> None:
        if not self._settings.loop:
            for output in self._truth.values():
                output.flush()
            raise SystemExit(0)
        self._start_at(now_ns + _PAUSE_NS)

    def _command(self, name: str, message: Message) -> None:
        vehicle = self.trajectories[name]
        if self.origin_ns is None or not isinstance(vehicle, CommandedVehicle):
            return
        time_s = max(self.now_ns() - self.origin_ns, 0) / NANOSECONDS
        try:
            twist = twist_from_message(message)
            vehicle.command(time_s, twist[:3], float(twist[5]))
        except InputError as error:
            self._faults.report("bad command", f"{error}; ignored")
