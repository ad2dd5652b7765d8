"""Pairs what the estimator publishes with the ground truth, for the live line and the report."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Empty

from tmirs_ros import msg
from tmirs_ros.messages.common import (
    NANOSECONDS,
    Message,
    nanoseconds_from_header,
    pose_from_message,
    twist_from_message,
)
from tmirs_ros.messages.results import link_from_message
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.rotations import rpy_from_rotation
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.simulation.truth_buffer import TruthBuffer
from tmirs_ros.studies.flight.log import FlightLog

START_TOPIC = "_start"  # the target takes it for `sweep`, and waits until it has both ends

_DEPTH = 2000
_TRUTH_SPAN_S = 60.0
_POSE_PATIENCE_S = 0.2  # a pose and its status travel on different topics


class MonitorNode(Node):
    """Never spun: `poll` takes messages in batches, which leaves the cores to the nodes it watches."""

    def __init__(self, log: FlightLog, sweep_readers: int) -> None:
        super().__init__("demo", namespace=DEFAULT_NAMESPACE)
        self.log = log
        self.latencies_s: list[float] = []
        self._sweep_readers = sweep_readers
        self._has_started = False
        self._origin_ns = 0
        self._truth = TruthBuffer(_TRUTH_SPAN_S)
        self._statuses: deque[Message] = deque()
        self._poses: dict[int, Message] = {}
        self._latest: tuple[Message, Pose | None, Pose] | None = None
        self._logged_s = -math.inf
        self._truth_inbox, self._status_inbox, self._pose_inbox = (
            Inbox(self, message_type, topic, qos.reliable(_DEPTH))
            for message_type, topic in (
                (Odometry, "ground_truth"),
                (msg.TrackerStatus, "status"),
                (PoseWithCovarianceStamped, "pose"),
            )
        )

    @property
    def flown_s(self) -> float | None:
        return self._truth.times[-1] if self._truth.times else None

    @property
    def has_rival(self) -> bool:
        """Whether another simulation uses the same topics."""
        inboxes = (self._truth_inbox, self._pose_inbox)
        return any(self.count_publishers(inbox.subscription.topic_name) > 1 for inbox in inboxes)

    def poll(self, last: bool = False) -> None:
        if not self._has_started:
            self._start_when_ready()
        self._statuses.extend(message for message, _ in self._status_inbox.take())
        self._poses.update((nanoseconds_from_header(m.header), m.pose) for m, _ in self._pose_inbox.take())
        for message, _ in self._truth_inbox.take():
            self._add_truth(message)
        if len(self._truth.times) < 2:
            return
        flown_s = self._truth.times[-1]
        self.log.start_s, self.log.end_s = 0.0, flown_s
        ready = []
        while self._statuses and self._time(self._statuses[0]) <= flown_s - (
            0.0 if last else _POSE_PATIENCE_S
        ):
            ready.append(self._statuses.popleft())
        if ready:
            motion = self._truth.motion(np.array([self._time(status) for status in ready]))
            for index, status in enumerate(ready):
                self._record(status, motion.pose(index))

    def live_line(self) -> str:
        if self._latest is None:
            return "waiting for the nodes" if self.flown_s is None else f"{self.flown_s:5.1f} s  no sweep yet"
        status, estimate, truth = self._latest
        line = f"{self.flown_s:5.1f} s {status.state:7}"
        if estimate is None:
            return f"{line} no pose" + (f": {status.reason}" if status.reason else "")
        error = pose_error(estimate, truth)
        position = " ".join(f"{value:6.2f}" for value in estimate.position)
        attitude = " ".join(f"{math.degrees(angle):4.0f}" for angle in rpy_from_rotation(estimate.rotation))
        centimetres, degrees = 100.0 * math.hypot(*error[:3]), math.degrees(math.hypot(*error[3:]))
        return f"{line} {position} m  rpy {attitude}  error {centimetres:4.1f} cm {degrees:4.2f} deg"

    def _start_when_ready(self) -> None:
        """Nodes can take seconds to find each other, and the flight must not begin unwatched."""
        topics = [self.resolve_topic_name(name) for name in ("sweep", "ground_truth", "status", "pose")]
        if (
            all(map(self.count_publishers, topics))
            and self.count_subscribers(topics[0]) >= self._sweep_readers
        ):
            self.create_publisher(Empty, START_TOPIC, qos.STREAM)
            Inbox(self, Empty, START_TOPIC, qos.STREAM)
            self._has_started = True

    def _add_truth(self, message: Message) -> None:
        if not self._truth.times:
            self._origin_ns = nanoseconds_from_header(message.header)
        elif self._time(message) <= self._truth.times[-1]:
            return
        pose, twist = pose_from_message(message.pose.pose), twist_from_message(message.twist.twist)
        self._truth.add(self._time(message), pose, twist)

    def _record(self, status: Message, truth: Pose) -> None:
        placed = self._poses.pop(nanoseconds_from_header(status.header), None)
        time_s = self._time(status)
        if time_s < self._truth.times[0] or time_s <= self._logged_s:
            return
        estimate = covariance = None
        if placed is not None:
            estimate, covariance = pose_from_message(placed.pose), np.reshape(placed.covariance, (6, 6))
            self.latencies_s.append(status.latency)
        links = tuple(link_from_message(link) for link in status.links)
        self.log.add(time_s, truth, status.state, estimate, covariance, links, status.sweep_duration)
        self._latest, self._logged_s = (status, estimate, truth), time_s

    def _time(self, message: Message) -> float:
        return (nanoseconds_from_header(message.header) - self._origin_ns) / NANOSECONDS
