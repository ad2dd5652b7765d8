"""Feeds a `SweepIntake` from the topics of sweeps or reports, and of beam plans."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from rclpy.node import Node

from tmirs_ros import msg
from tmirs_ros.messages.common import Message
from tmirs_ros.messages.early_parts import KEEP_S, EarlyParts
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.intake import Arrival, SweepIntake
from tmirs_ros.messages.plan_store import KEPT_PLANS
from tmirs_ros.messages.radio import Installation
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.timers import steady_timer

_OWN_PLANS_HINT = " (expected after a restart; for a bag, set steer to false)"


@dataclass(frozen=True)
class QueueParameters:
    receiver_timeout_s: float = parameter(
        0.05, "How long a sweep waits for its other receivers after the first.", minimum=0.001, maximum=3600.0
    )
    max_backlog_s: float = parameter(
        0.04, "A waiting sweep is dropped when another is newer by more than this.", minimum=0.0
    )


class SweepInput:
    """Calls `on_sweep` for each usable sweep, once `set_site` has been called.

    Arrival times are on `time.monotonic`.
    """

    def __init__(
        self,
        node: Node,
        faults: FaultLog,
        on_sweep: Callable[[Arrival], None],
        on_time_ran_back: Callable[[], None] = lambda: None,
        reports: bool = False,
        read_plans: bool = False,
    ) -> None:
        self.intake: SweepIntake | None = None
        self._queue = declare_group(node, QueueParameters)
        self._faults = faults
        self._on_sweep = on_sweep
        self._on_time_ran_back = on_time_ran_back
        self._reports = reports
        self._early = EarlyParts()
        self._unread_plans: deque[Message] = deque(maxlen=KEPT_PLANS)
        self._again = node.create_guard_condition(self._work)
        self._timeout = steady_timer(node, self._queue.receiver_timeout_s, self._work)
        self._plans = Inbox(node, msg.BeamPlan, "beam_plan", qos.BEAM_PLANS) if read_plans else None
        message_type, topic = (msg.LinkReport, "report") if reports else (msg.Sweep, "sweep")
        self._parts = Inbox(node, message_type, topic, qos.SWEEPS, self._work)
        self.topic: str = self._parts.subscription.topic_name

    def set_site(self, installation: Installation, only: str | None = None) -> None:
        """Start over. With `only`, the parts of all receivers but that one are passed over."""
        self.intake = SweepIntake(
            installation,
            self._faults,
            self._queue.receiver_timeout_s,
            self._queue.max_backlog_s,
            self._reports,
            self._on_time_ran_back,
            only,
            "" if self._plans else _OWN_PLANS_HINT,
        )
        self._faults.resolve("no site", "the site has come")
        self._again.trigger()

    def _work(self) -> None:
        # A plan is sent before the sweeps that name it, so it is taken after them and read first.
        now_s = time.monotonic()
        parts = self._parts.take()
        self._unread_plans.extend(message for message, _ in (self._plans.take() if self._plans else []))
        if self.intake is None:
            self._early.keep(parts, now_s)
            if parts:
                self._faults.report("no site", f"what comes on {self.topic} is kept for {KEEP_S:g} s")
            return
        while self._unread_plans:
            self.intake.add_plan_message(self._unread_plans.popleft())
        for message, arrival_s in self._early.next_parts(parts, now_s):
            self.intake.add(message, arrival_s)
        self._timeout.reset()
        arrival = self.intake.pop(now_s)
        if arrival is not None:
            self._on_sweep(arrival)
        if self._early or (arrival is not None and self.intake.waiting):
            self._again.trigger()  # one sweep a turn, so that services and signals get theirs
