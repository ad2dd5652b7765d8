"""What a simulation needs to wait for the estimator: `/clock`, and the answers to its sweeps."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from tmirs_ros import msg
from tmirs_ros.messages.common import NANOSECONDS, header_message, nanoseconds_from_header
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, BeamPlan
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.vehicles import under
from tmirs_ros.nodes.runtime.wire import Publisher, make

_START_NS = NANOSECONDS  # to ROS, a time of zero means that there is no clock yet
_MAX_CATCH_UP_S = 0.05
_PATIENCE_S = 10.0


class ClockOutput:
    def __init__(self, node: Node) -> None:
        self.now_ns = _START_NS
        self._reached_s = time.monotonic()  # when `now_ns` was due
        self._publisher = Publisher(node, Clock, "/clock", qos.reliable(1))

    def advance(self, time_ns: int, speed: float) -> float:
        """Move on to `time_ns`, or return how many seconds too early that is at `speed` (0: any)."""
        step_s, now_s = max(time_ns - self.now_ns, 0) / NANOSECONDS, time.monotonic()
        due_s = self._reached_s + (step_s / speed if speed else 0.0)
        if now_s < due_s:
            return due_s - now_s
        self.now_ns, self._reached_s = max(time_ns, self.now_ns), max(due_s, now_s - _MAX_CATCH_UP_S)
        self.hold()
        return 0.0

    def hold(self) -> None:
        """Tell the time again, for a node that has just joined."""
        self._publisher.publish(
            make("rosgraph_msgs/msg/Clock", clock=header_message(make, self.now_ns).stamp)
        )


class Answers:
    """A sweep is answered by the `status` with its stamp. `on_mail` is called when one may have come."""

    def __init__(self, node: Node, vehicles: Iterable[str], on_mail: Callable[[], None]) -> None:
        self._node = node
        self._faults = FaultLog(node.get_logger().warning)
        self._inboxes = {
            name: Inbox(node, msg.TrackerStatus, under(name, "status"), qos.STATUS, on_mail)
            for name in vehicles
        }
        self._awaited: dict[str, BeamPlan] = {}
        self._silent: set[str] = set()  # not waited for again until they answer, while others do
        self._stamp_ns, self._sent_s = 0, 0.0

    @property
    def are_awaited(self) -> bool:
        return bool(self._awaited)

    def can_come(self, vehicle: str) -> bool:
        return bool(self._node.count_publishers(self._topic(vehicle)))

    def expect(self, plans: Mapping[str, BeamPlan], stamp_ns: int) -> None:
        passed_over = self._silent if len(self._silent) < len(self._inboxes) else ()
        self._awaited = {
            name: plans[name] for name in plans if name not in passed_over and self.can_come(name)
        }
        self._stamp_ns, self._sent_s = stamp_ns, time.monotonic()

    def note_plans(self, plans: Iterable[tuple[str, BeamPlan]]) -> None:
        """An estimator that calls the radio back to the search answers no steered sweep."""
        for name, plan in plans:
            if plan.plan_id == SEARCH_PLAN_ID != self._awaited.get(name, plan).plan_id:
                del self._awaited[name]

    def take(self) -> bool:
        """Whether time may go on. Without any estimator it never does."""
        for name, inbox in self._inboxes.items():
            for message, _ in inbox.take():
                self._silent.discard(name)
                if nanoseconds_from_header(message.header) == self._stamp_ns:
                    self._awaited.pop(name, None)
        if self._awaited and time.monotonic() - self._sent_s > _PATIENCE_S:
            topics = ", ".join(map(self._topic, self._awaited))
            self._faults.report("no answer", f"none on {topics} for {_PATIENCE_S:g} s; going on")
            self._silent.update(self._awaited)
            self._awaited = {}
        if self._stamp_ns and not any(map(self.can_come, self._inboxes)):
            self._faults.report("no estimator", "the clock stands still until there is one")
            return False
        return not self.are_awaited

    def _topic(self, vehicle: str) -> str:
        return str(self._inboxes[vehicle].subscription.topic_name)
