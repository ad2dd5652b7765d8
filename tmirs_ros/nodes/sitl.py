"""The `sitl` node: a simulated autopilot's true state as the ground truth, and its time as /clock."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from tmirs_ros.messages.common import (
    NANOSECONDS,
    header_message,
    odometry_message,
    pose_with_covariance_message,
)
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.autopilot_link import declare_link
from tmirs_ros.nodes.topics.diagnostics import publish_diagnostics
from tmirs_ros.nodes.topics.health import Verdict
from tmirs_ros.simulation.vehicle.smooth_path import SmoothPath

_SILENCE_S = 2.0


@dataclass(frozen=True)
class SitlParameters:
    start: tuple[float, ...] = parameter((0.0, 0.0, 0.5), "Where in the site base_link rests at first.")
    truth_rate_hz: float = parameter(100.0, "Rate of the ground truth.", minimum=10.0, maximum=1000.0)


class SitlNode(Node):
    def __init__(self) -> None:
        super().__init__("sitl", namespace=DEFAULT_NAMESPACE)
        self._target, address = declare_link(self)
        settings = declare_group(self, SitlParameters)
        if len(settings.start) != 3:
            raise InputError(f"parameter start: expected x, y and z, got {list(settings.start)}")

        from tmirs_ros.navigation.autopilot.link import Link
        from tmirs_ros.navigation.autopilot.true_state import COMPONENT, TrueStateStream

        self._start = np.array(settings.start)
        self._frames = Frames(self)
        self._faults = FaultLog(self.get_logger().warning, self.get_logger().info)
        self._path = SmoothPath()
        self._truth_s = -math.inf
        self._truth = Publisher(self, Odometry, "ground_truth", qos.GROUND_TRUTH)
        self._clock_topic = Publisher(self, Clock, "/clock", qos.STREAM)
        self._link = Link(address, self._target.target_system, COMPONENT)
        self._stream = TrueStateStream(
            self._target.autopilot, self._target.target_system, settings.truth_rate_hz, self._link.send
        )
        publish_diagnostics(self, "ground truth", self._target.url, self._judge)
        self._link.start(self._hear, lambda: self._stream.turn(time.monotonic()))

    def destroy_node(self) -> None:
        self._link.close()
        super().destroy_node()

    def _hear(self, packet: Any) -> None:
        try:
            state = self._stream.hear(packet)
        except InputError as error:
            self._faults.report("bad true state", f"{error}; ignored")
            return
        if state is None:
            return
        self._truth_s = time.monotonic()
        position, velocity = self._path.advance(
            state.stamp_ns / NANOSECONDS, self._start + state.pose.position, state.velocity
        )
        pose = Pose(position, state.pose.rotation)
        twist = np.concatenate([velocity @ pose.rotation, state.turn_rate])
        header = header_message(make, state.stamp_ns, self._frames.map)
        placed = pose_with_covariance_message(make, pose)
        self._clock_topic.publish(make("rosgraph_msgs/msg/Clock", clock=header.stamp))
        self._truth.publish(odometry_message(make, header, self._frames.base_link, placed, twist))

    def _judge(self) -> Verdict:
        with self._link.lock:
            if time.monotonic() - self._truth_s < _SILENCE_S:
                self._faults.resolve("no true state", "the true state is coming")
                return Verdict("OK", "publishing", {})
            problem = f"{self._target.url}: {self._link.problem or self._stream.problem}"
            self._faults.report("no true state", problem)
        return Verdict("ERROR", f"no true state on {problem}", {})
