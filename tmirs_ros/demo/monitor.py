"""The demo's own node: starts the flight once all is ready, and records it."""

from __future__ import annotations

from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Empty

from tmirs_ros.demo.audience import Audience
from tmirs_ros.demo.recorder import Recorder
from tmirs_ros.messages.common import Message
from tmirs_ros.model.scene import LONE, Scene
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.vehicles import under
from tmirs_ros.nodes.topics.health import HINT_KEY
from tmirs_ros.studies.flight.log import FlightLog

START_TOPIC = "_start"  # the target takes it for `sweep`, and waits until it has both ends


class MonitorNode(Node):
    """Never spun: `poll` takes messages in batches, which leaves the cores to the nodes it watches."""

    def __init__(self, scene: Scene, sweep_readers: int, has_view: bool) -> None:
        super().__init__("demo", namespace=DEFAULT_NAMESPACE)
        self.logs = {name: FlightLog(own) for name, own in scene.vehicle_scenes.items()}
        self._recorders = {name: Recorder(self, log, name) for name, log in self.logs.items()}
        self._sweep_readers = sweep_readers
        self.audience = Audience(self) if has_view else None
        self._awaited, self._has_started = "the nodes", False
        self._diagnostics = Inbox(self, DiagnosticArray, "/diagnostics", qos.STATUS)
        self._own_topics = self._topics("ground_truth", "pose")

    @property
    def flown_s(self) -> float | None:
        return max((log.end_s for log in self.logs.values() if log.end_s is not None), default=None)

    @property
    def latencies_s(self) -> list[float]:
        return [latency_s for recorder in self._recorders.values() for latency_s in recorder.latencies_s]

    @property
    def has_rival(self) -> bool:
        """Whether another simulation uses the same topics."""
        return any(self.count_publishers(topic) > 1 for topic in self._own_topics)

    def poll(self, last: bool = False) -> None:
        if not self._has_started:
            self._start_when_ready()
        diagnoses = {
            status.name: status for message, _ in self._diagnostics.take() for status in message.status
        }
        for name, recorder in self._recorders.items():
            if status := diagnoses.get(f"{DEFAULT_NAMESPACE}/{under(name, 'estimator')}: tracking"):
                recorder.hints.update(_hints(status))
            recorder.poll(last)

    def live_line(self) -> str:
        if self.flown_s is None:
            return f"waiting for {self._awaited}"
        if LONE in self._recorders:
            return f"{self.flown_s:5.1f} s {self._recorders[LONE].live_line()}"
        words = (f"{name} {recorder.live_word()}" for name, recorder in self._recorders.items())
        return f"{self.flown_s:5.1f} s {'  '.join(words)}"

    def _topics(self, *names: str) -> list[str]:
        return [self.resolve_topic_name(under(vehicle, name)) for vehicle in self.logs for name in names]

    def _start_when_ready(self) -> None:
        """Nodes can take seconds to find each other, and the flight must not begin unwatched."""
        are_published = all(
            map(self.count_publishers, self._topics("sweep", "ground_truth", "status", "pose"))
        )
        are_read = min(map(self.count_subscribers, self._topics("sweep"))) >= self._sweep_readers
        awaited = self.audience.awaited() if self.audience else ""
        self._awaited = awaited or "the nodes"
        if are_published and are_read and not awaited:
            self.create_publisher(Empty, START_TOPIC, qos.STREAM)
            Inbox(self, Empty, START_TOPIC, qos.STREAM)
            self._has_started = True


def _hints(status: Message) -> Counter[str]:
    pairs = (pair for pair in status.values if pair.key.startswith(HINT_KEY))
    return Counter({pair.key.removeprefix(HINT_KEY): int(pair.value) for pair in pairs})
