"""The demo's own node: starts the flight once all is ready, and records it."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Empty

from tmirs_ros.demo.recorder import Recorder
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.topics.health import HINT_KEY
from tmirs_ros.studies.flight.log import FlightLog

START_TOPIC = "_start"  # the target takes it for `sweep`, and waits until it has both ends


class MonitorNode(Node):
    """Never spun: `poll` takes messages in batches, which leaves the cores to the nodes it watches."""

    def __init__(self, log: FlightLog, sweep_readers: int) -> None:
        super().__init__("demo", namespace=DEFAULT_NAMESPACE)
        self.log = log
        self._recorder = Recorder(self, log)
        self.latencies_s = self._recorder.latencies_s
        self._sweep_readers = sweep_readers
        self._has_started = False
        self._diagnostics = Inbox(self, DiagnosticArray, "/diagnostics", qos.STATUS)
        self._own_topics = [self.resolve_topic_name(name) for name in ("ground_truth", "pose")]

    @property
    def flown_s(self) -> float | None:
        return self._recorder.flown_s

    @property
    def has_rival(self) -> bool:
        """Whether another simulation uses the same topics."""
        return any(self.count_publishers(topic) > 1 for topic in self._own_topics)

    def poll(self, last: bool = False) -> None:
        if not self._has_started:
            self._start_when_ready()
        for message, _ in self._diagnostics.take():
            for status in message.status:
                if status.name == f"{DEFAULT_NAMESPACE}/estimator: tracking":
                    hints = [pair for pair in status.values if pair.key.startswith(HINT_KEY)]
                    self._recorder.hints.update({p.key.removeprefix(HINT_KEY): int(p.value) for p in hints})
        self._recorder.poll(last)

    def live_line(self) -> str:
        if self.flown_s is None:
            return "waiting for the nodes"
        return f"{self.flown_s:5.1f} s {self._recorder.live_line()}"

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
