"""The `replay` node: plays a capture or a bag into the estimator, in place of a radio."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

from rclpy.node import Node

from tmirs_ros import msg
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.files.sources import open_source
from tmirs_ros.messages.common import NANOSECONDS, Message, nanoseconds_from_header, nanoseconds_from_seconds
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation, plan_message, sweep_messages
from tmirs_ros.messages.results import report_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, Sweep
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.factory import make
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.topics.site_topic import publish_site

_TICK_S = 0.005
_SETTLE_S = 0.5  # for the estimator to take the site, once it is up
_ANSWER_TIMEOUT_S = 3.0
_TRIES = 3
_PAUSE_NS = NANOSECONDS  # where the recording starts over, so that nobody takes the way back for motion


@dataclass(frozen=True)
class ReplayParameters:
    capture: str = parameter("", "The capture (.npz or .mat) or bag to play.")
    speed: float = parameter(1.0, "Times the recorded pace. 0: as fast as the estimator works.", minimum=0.0)
    loop: bool = parameter(False, "Start over at the end, with stamps that go on rising; false: exit.")
    restamp: bool = parameter(False, "Shift all stamps so that the first is the time of its playing.")


class ReplayNode(Node):
    """Sends a frame only when the estimator has answered the one before, so a slow computer loses none."""

    def __init__(self) -> None:
        super().__init__("replay", namespace=DEFAULT_NAMESPACE)
        self._settings = settings = declare_group(self, ReplayParameters)
        if not settings.capture:
            raise InputError("parameter capture: expected a capture or a bag, got nothing")
        self._faults = FaultLog(self.get_logger().warning)
        self._source = source = open_source(settings.capture)
        first = next(iter(source), None)
        if first is None:
            raise InputError(f"{settings.capture}: expected at least one frame, got none")
        kind, topic = (msg.Sweep, "sweep") if isinstance(first, Sweep) else (msg.LinkReport, "report")

        publish_site(self, Installation(source.site, source.plan), Frames(self).map)
        self._publisher = self.create_publisher(kind, topic, qos.SWEEPS)
        self._plans = self.create_publisher(msg.BeamPlan, "beam_plan", qos.BEAM_PLANS)
        self._status = self.create_subscription(msg.TrackerStatus, "status", self._on_status, qos.STATUS)
        self._frames = self._stamped_frames()
        self._frame: tuple[int, Sweep | LinkReport] | None = None
        self._due_s = math.inf  # when to send the frame, or to send it again
        self._sent_s, self._tries, self._played = 0.0, 0, 0
        steady_timer(self, _TICK_S, self._tick)
        self.get_logger().info(f"waiting for an estimator that reads {self._publisher.topic_name}")

    def _stamped_frames(self) -> Iterator[tuple[int, Sweep | LinkReport]]:
        """The frames with stamps that rise from zero or later, as the estimator demands."""
        shift_ns, last_ns = 0, -1
        while True:
            for number, frame in enumerate(self._source):
                recorded_ns = nanoseconds_from_seconds(frame.stamp)
                if self._settings.restamp and last_ns < 0:
                    shift_ns = self.get_clock().now().nanoseconds - recorded_ns
                if recorded_ns + shift_ns <= last_ns:
                    shift_ns = max(last_ns, 0) + _PAUSE_NS - recorded_ns
                    if number or last_ns < 0:
                        text = f"frame {number + 1} is stamped {frame.stamp} s; playing it 1 s after the last"
                        self._faults.report("stamps do not rise from zero", text)
                last_ns = recorded_ns + shift_ns
                yield last_ns, frame
            if not self._settings.loop:
                return

    def _tick(self) -> None:
        now_s = time.monotonic()
        if now_s < self._due_s < math.inf:
            return
        if not (self._publisher.get_subscription_count() and self.count_publishers(self._status.topic_name)):
            self._due_s, self._tries = math.inf, 0
        elif self._due_s == math.inf:
            self._due_s = now_s + _SETTLE_S
        elif self._tries < _TRIES:
            self._frame = self._frame or next(self._frames)
            self._send(*self._frame)
            # The pace counts from when a frame was due, or the ticks would slow it.
            self._sent_s = max(self._due_s, now_s - _TICK_S)
            self._due_s, self._tries = now_s + _ANSWER_TIMEOUT_S, self._tries + 1
        else:
            self._faults.report("no answer", f"the estimator passed over frame {self._played + 1}; going on")
            self._advance()

    def _send(self, stamp_ns: int, frame: Sweep | LinkReport) -> None:
        if frame.plan.plan_id != SEARCH_PLAN_ID:
            self._plans.publish(plan_message(make, frame.plan, stamp_ns))
        site = self._source.site
        if isinstance(frame, Sweep):
            messages = sweep_messages(make, site, frame, stamp_ns)
        else:
            reporting = {*frame.paths.receiver.tolist(), *frame.silent}
            present = sorted(index for index in reporting if frame.silent.get(index) != "missing")
            messages = [report_message(make, site, frame, index, stamp_ns) for index in present]
        for message in messages:
            self._publisher.publish(message)

    def _on_status(self, message: Message) -> None:
        if self._frame and nanoseconds_from_header(message.header) == self._frame[0]:
            self._advance()
            self._tick()

    def _advance(self) -> None:
        played, self._frame = self._frame, next(self._frames, None)
        self._played, self._tries = self._played + 1, 0
        if played is None or self._frame is None:
            self.get_logger().info(f"played {self._played} frames")
            raise SystemExit(0)
        step_s = (self._frame[0] - played[0]) / NANOSECONDS
        self._due_s = self._sent_s + step_s / (self._settings.speed or math.inf)
