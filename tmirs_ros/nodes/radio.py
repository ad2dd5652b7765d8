"""The `radio` node: simulates the transmitter, the channel and the receivers from the ground truth."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

from nav_msgs.msg import Odometry
from rclpy.node import Node

from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.common import (
    NANOSECONDS,
    Message,
    nanoseconds_from_header,
    nanoseconds_from_seconds,
    pose_from_message,
    twist_from_message,
)
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation, plan_from_message, sweep_messages
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.factory import make
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.topics.site_topic import publish_site
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import SweepSchedule
from tmirs_ros.simulation.truth_buffer import TruthBuffer

MAX_TRUTH_GAP_S = 0.25
_MAX_LAG_S = 0.1
_MAX_STEERED_SWEEP_S = 1.0


@dataclass(frozen=True)
class RadioParameters:
    scene: str = parameter("uav", "A shipped scene's name, or a scene file.")
    rate_hz: float = parameter(0.0, "Sweeps a second, at most. 0: the scene's.", minimum=0.0, maximum=1000.0)
    seed: int = parameter(0, "Seeds the noise, the fading and the survey errors.", minimum=0)


class RadioNode(Node):
    """Driven by the ground truth's stamps; the scene's blockages count from the first of them."""

    def __init__(self) -> None:
        super().__init__("radio", namespace=DEFAULT_NAMESPACE)
        self._settings = settings = declare_group(self, RadioParameters)
        scene = load_scene(settings.scene)
        self._scene = replace(
            scene, tracking=replace(scene.tracking, rate_hz=settings.rate_hz or scene.tracking.rate_hz)
        )
        self._span_s = max(self._scene.search_plan.duration_s, _MAX_STEERED_SWEEP_S) + 1.0
        self._faults = FaultLog(self.get_logger().warning)
        self._start(origin_ns=0)
        publish_site(self, Installation.from_scene(self._scene), Frames(self).map)
        self._again = self.create_guard_condition(self._work)
        self._truth_inbox = Inbox(self, Odometry, "ground_truth", qos.GROUND_TRUTH, self._work)
        self._plan_inbox = Inbox(self, msg.BeamPlan, "beam_plan", qos.BEAM_PLANS)
        self._sweeps = self.create_publisher(msg.Sweep, "sweep", qos.SWEEPS)

    def _start(self, origin_ns: int) -> None:
        self._origin_ns = origin_ns
        self._radio = Radio(self._scene, self._settings.seed)
        self._schedule = SweepSchedule(self._scene)
        self._resume(0.0)

    def _resume(self, time_s: float) -> None:
        self._truth = TruthBuffer(self._span_s)
        self._schedule.start_s = time_s
        self._under_way: tuple[BeamPlan, float] | None = None

    def _work(self) -> None:
        for message, _ in self._truth_inbox.take():
            self._add_truth(message)
        for message, arrival_s in self._plan_inbox.take():
            self._add_plan(message, arrival_s)
        if len(self._truth.times) >= 2:
            self._sweep_until(self._truth.times[-1])

    def _sweep_until(self, known_s: float) -> None:
        """A sweep is simulated once the ground truth covers it; one a turn, so that plans get theirs."""
        if self._under_way is None and self._schedule.start_s > known_s:
            return
        plan, stamp = self._under_way = self._under_way or self._schedule.begin()
        lag_s = known_s - (stamp + plan.duration_s / 2.0)
        if lag_s < 0.0:
            return
        self._under_way = None
        if lag_s > _MAX_LAG_S:
            self._faults.report("overload", "the simulation fell behind the ground truth; skipping sweeps")
            self._schedule.start_s = known_s
            return
        self._publish(plan, stamp)
        if self._schedule.start_s + plan.duration_s <= known_s:
            self._again.trigger()

    def _publish(self, plan: BeamPlan, stamp: float) -> None:
        sweep = self._radio.measure(plan, self._truth, stamp)
        stamp_ns = self._origin_ns + nanoseconds_from_seconds(stamp)
        for message in sweep_messages(make, self._scene.site, sweep, stamp_ns):
            self._sweeps.publish(message)

    def _add_truth(self, message: Message) -> None:
        try:
            pose, twist = pose_from_message(message.pose.pose), twist_from_message(message.twist.twist)
        except InputError as error:
            self._faults.report("bad ground truth", f"{error}; ignored")
            return
        stamp_ns = nanoseconds_from_header(message.header)
        step_s = self._flight_time(stamp_ns) - self._truth.times[-1] if self._truth.times else None
        if step_s is None:
            self._start(stamp_ns)
        elif step_s < -MAX_TRUTH_GAP_S:
            self._faults.report("time ran back", f"by {-step_s:.3f} s; starting over")
            self._start(stamp_ns)
        elif step_s <= 0.0:
            return
        elif step_s > MAX_TRUTH_GAP_S:
            self._faults.report("gap in the ground truth", f"no sweeps for {step_s:.2f} s")
            self._resume(self._flight_time(stamp_ns))
        self._truth.add(self._flight_time(stamp_ns), pose, twist)

    def _add_plan(self, message: Message, arrival_s: float) -> None:
        try:
            plan = plan_from_message(message, self._scene.site)
            if plan.duration_s > self._span_s - 1.0:
                raise InputError(
                    f"expected a sweep of at most {self._span_s - 1.0:g} s, got {plan.duration_s:g}"
                )
        except InputError as error:
            self._faults.report("bad plan", f"{error}; ignored")
            return
        if self._truth.times:
            known_s = self._truth.times[-1]
            time_s = self._flight_time(self.get_clock().now().nanoseconds) - (time.monotonic() - arrival_s)
            # The ground truth may be on another clock than this node's.
            self._schedule.submit(plan, time_s if abs(time_s - known_s) < MAX_TRUTH_GAP_S else known_s)

    def _flight_time(self, stamp_ns: int) -> float:
        return (stamp_ns - self._origin_ns) / NANOSECONDS
