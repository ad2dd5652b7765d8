"""What a simulation needs to wait for the estimator: `/clock`, and the answers to its sweeps."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from tmirs_ros import msg
from tmirs_ros.messages.common import NANOSECONDS, header_message, nanoseconds_from_header
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, BeamPlan
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.factory import make
from tmirs_ros.nodes.runtime.inbox import Inbox

_START_NS = NANOSECONDS  # to ROS, a time of zero means that there is no clock yet
_MAX_CATCH_UP_S = 0.05
_PATIENCE_S = 10.0


class ClockOutput:
    def __init__(self, node: Node) -> None:
        self.now_ns = _START_NS
        self._reached_s = time.monotonic()  # when `now_ns` was due
        self._publisher = node.create_publisher(Clock, "/clock", qos.reliable(1))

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

    def __init__(self, node: Node, on_mail: Callable[[], None]) -> None:
        self._node = node
        self._faults = FaultLog(node.get_logger().warning)
        self._inbox = Inbox(node, msg.TrackerStatus, "status", qos.STATUS, on_mail)
        self._awaited: tuple[BeamPlan, int] | None = None
        self._sent_s = 0.0

    @property
    def can_come(self) -> bool:
        return bool(self._node.count_publishers(self._inbox.subscription.topic_name))

    def expect(self, plan: BeamPlan, stamp_ns: int) -> None:
        self._awaited, self._sent_s = (plan, stamp_ns), time.monotonic()

    def note_plans(self, plans: Sequence[BeamPlan]) -> None:
        """An estimator that calls the radio back to the search answers no steered sweep."""
        is_steered = self._awaited is not None and self._awaited[0].plan_id != SEARCH_PLAN_ID
        if is_steered and any(plan.plan_id == SEARCH_PLAN_ID for plan in plans):
            self._awaited = None

    def take(self) -> bool:
        """Whether time may go on. Without any estimator it never does."""
        stamps = [nanoseconds_from_header(message.header) for message, _ in self._inbox.take()]
        if self._awaited is None or self._awaited[1] in stamps:
            self._awaited = None
        elif time.monotonic() - self._sent_s > _PATIENCE_S:
            topic = self._inbox.subscription.topic_name
            if self.can_come:
                self._faults.report("no answer", f"none on {topic} for {_PATIENCE_S:g} s; going on")
                self._awaited = None
            else:
                self._faults.report("no estimator", f"nothing publishes {topic}; the clock stands still")
        return self._awaited is None
