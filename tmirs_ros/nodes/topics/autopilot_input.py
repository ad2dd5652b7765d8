"""The estimator's `odom`, thinned and checked for an autopilot."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node

from tmirs_ros.messages.common import NANOSECONDS, Message, nanoseconds_from_header, pose_from_message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.frames import State, quality
from tmirs_ros.navigation.autopilot.gate import Gate
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter

_SILENCE_S = 2.0


@dataclass(frozen=True)
class GateParameters:
    max_velocity_std: float = parameter(
        0.1, "A velocity less certain than this, in m/s along any axis, is left out. 0: always.", minimum=0.0
    )


class AutopilotInput:
    """Calls `send` with each state that is due, and the message it came in; `send` says whether it left."""

    def __init__(
        self, node: Node, faults: FaultLog, rate_hz: float, send: Callable[[State, Message], bool]
    ) -> None:
        self.frames = Frames(node)
        self._node, self._faults, self._send = node, faults, send
        self._gate = Gate(rate_hz, declare_group(node, GateParameters).max_velocity_std)
        self._taken_s = -np.inf
        self._since_ns = self._now_ns()
        self._ages_s: list[float] = []
        self._last: State | None = None
        self._topic = node.create_subscription(Odometry, "odom", self._receive, qos.reliable(1)).topic_name

    @property
    def problem(self) -> str:
        return "" if time.monotonic() - self._taken_s < _SILENCE_S else f"no usable pose on {self._topic}"

    def figures(self) -> dict[str, str]:
        """Of the poses that left since the last call."""
        now_ns, ages_s = self._now_ns(), self._ages_s
        span_s = max((now_ns - self._since_ns) / NANOSECONDS, 1e-3)
        self._since_ns, self._ages_s = now_ns, []
        values = {"sent rate (Hz)": f"{len(ages_s) / span_s:.1f}"}
        if ages_s and self._last is not None:
            values["least pose age (ms)"] = f"{1e3 * min(ages_s):.1f}"
            values["mean pose age (ms)"] = f"{1e3 * sum(ages_s) / len(ages_s):.1f}"
            values["quality"] = str(quality(self._last.covariance))
            values["velocity"] = "left out" if np.isnan(self._last.twist[0]) else "sent"
        return values

    def _receive(self, message: Message) -> None:
        stamp_ns, now_ns, frame = nanoseconds_from_header(message.header), self._now_ns(), self.frames.map
        try:
            if message.header.frame_id != frame:
                raise InputError(f"expected the frame {frame!r}, got {message.header.frame_id[:40]!r}")
            if not self._gate.is_due(stamp_ns, now_ns):
                return
            state = self._gate.checked(_state_from_message(message))
        except InputError as error:
            self._faults.report("bad pose", f"{error}; not sent")
            return
        self._taken_s = time.monotonic()
        if self._send(state, message):
            self._last = state
            self._ages_s.append((now_ns - stamp_ns) / NANOSECONDS)

    def _now_ns(self) -> int:
        return self._node.get_clock().now().nanoseconds


def _state_from_message(message: Message) -> State:
    linear, angular = message.twist.twist.linear, message.twist.twist.angular
    return State(
        nanoseconds_from_header(message.header),
        pose_from_message(message.pose.pose),
        np.reshape(message.pose.covariance, (6, 6)),
        np.array([linear.x, linear.y, linear.z, angular.x, angular.y, angular.z]),
        np.reshape(message.twist.covariance, (6, 6)),
    )
