"""The `simulator` node: runs `target` and `radio` in its own process, and can make their time."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from rclpy.node import Node
from rclpy.parameter import Parameter

from tmirs_ros.messages.common import NANOSECONDS
from tmirs_ros.nodes.radio import RadioNode
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import set_timer, steady_timer
from tmirs_ros.nodes.target import TargetNode
from tmirs_ros.nodes.topics.lockstep import Answers, ClockOutput
from tmirs_ros.scheduling.scheduler import Slot
from tmirs_ros.simulation.motion import Delayed
from tmirs_ros.simulation.schedule import PLAN_LATENCY_S

_MAX_STEP_S = 0.025  # so that the ground truth and /clock flow between slow sweeps too
_POLL_S = 0.1
_GATHERING_S = 10.0  # without one more estimator, before a fleet starts without the others


@dataclass(frozen=True)
class SimulatorParameters:
    lockstep: bool = parameter(False, "Publish /clock, and hold it until the estimator has answered a sweep.")
    speed: float = parameter(
        1.0, "In lockstep: times real time, at most. 0: as fast as it goes.", minimum=0.0
    )


class SimulatorNode(Node):
    """Wakes once a sweep. The radio reads the vehicle's path itself, so no message passes between them."""

    def __init__(self) -> None:
        super().__init__("simulator", namespace=DEFAULT_NAMESPACE)
        self._settings = declare_group(self, SimulatorParameters)
        self._target, radio = TargetNode(driven=True), RadioNode(driven=True)
        self.companions = (self._target, radio)
        self._sweeps = radio.sweeps
        self._origin_ns: int | None = None  # of the run of the path that the radio follows
        self._due_ns = 0
        self._heard_count, self._heard_s = 0, 0.0
        if self._settings.lockstep:
            for node in (self, *self.companions):  # they are told the time, and need not hear it again
                node.set_parameters([Parameter("use_sim_time", value=False)])
            self._clock_output = ClockOutput(self)
            self._answers = Answers(self, self._sweeps.scenes, self._step_when_answered)
            self._target.now_ns = lambda: self._clock_output.now_ns
            self._timer = steady_timer(self, _MAX_STEP_S, self._step_when_answered)
        else:
            self._timer = self.create_timer(_MAX_STEP_S, self._follow_clock)

    def _follow_clock(self) -> None:
        now_ns, woken_s = self._target.now_ns(), time.monotonic()
        now_s = self._sweeps.flight_time(now_ns)
        self._sweeps.take_plans(lambda arrival_s: now_s - (woken_s - arrival_s))
        self._step(now_ns)
        set_timer(self._timer, (self._due_ns - self._target.now_ns()) / NANOSECONDS)

    def _step_when_answered(self) -> None:
        clock = self._clock_output
        is_answered = self._answers.take()  # before the plans, which are sent first
        arrival_s = self._sweeps.flight_time(clock.now_ns) + PLAN_LATENCY_S
        self._answers.note_plans(self._sweeps.take_plans(lambda _: arrival_s))
        if not is_answered:
            clock.hold()
            set_timer(self._timer, _POLL_S)
            return
        # Before the flight the nodes are still finding each other, which takes real time.
        speed = self._settings.speed if self._is_flying(clock.now_ns) else 1.0
        delay_s = clock.advance(self._due_ns, speed)
        if delay_s <= 0.0 and (slot := self._step(clock.now_ns)):
            self._answers.expect(slot.plans, self._sweeps.stamp_ns(slot))
            delay_s = _POLL_S if self._answers.are_awaited else 0.0
        set_timer(self._timer, delay_s)

    def _may_start(self) -> bool:
        """Two processes can take seconds to find each other, even when a third sees both."""
        if not (self._settings.lockstep or self._target.waits_for_radio):
            return True
        heard = list(filter(self._sweeps.is_heard, self._sweeps.scenes))
        count = sum(map(self._answers.can_come, heard)) if self._settings.lockstep else len(heard)
        if count != self._heard_count:
            self._heard_count, self._heard_s = count, time.monotonic()
        has_waited = count > 0 and time.monotonic() - self._heard_s > _GATHERING_S
        return count == len(self._sweeps.scenes) or has_waited

    def _is_flying(self, now_ns: int) -> bool:
        return self._target.origin_ns is not None and now_ns >= self._target.origin_ns

    def _step(self, now_ns: int) -> Slot | None:
        """Bring both nodes up to `now_ns`, by one sweep at most, and return what `sweep` does."""
        self._due_ns = now_ns + round(_MAX_STEP_S * NANOSECONDS)
        if self._target.origin_ns is None and not self._may_start():
            return None
        self._target.advance(now_ns)
        origin_ns, sweeps = self._target.origin_ns, self._sweeps
        if origin_ns is None or now_ns < origin_ns:
            return None
        if self._origin_ns is None or origin_ns < self._origin_ns:
            sweeps.start(origin_ns)
        elif origin_ns > self._origin_ns:
            sweeps.resume(sweeps.flight_time(origin_ns))
        self._origin_ns = origin_ns
        delay_s = sweeps.flight_time(origin_ns)
        truth = {name: Delayed(path, delay_s) for name, path in self._target.trajectories.items()}
        slot = sweeps.sweep(truth, sweeps.flight_time(now_ns), in_haste=not self._settings.lockstep)
        self._due_ns = min(self._due_ns, sweeps.origin_ns + math.ceil(sweeps.due_s * NANOSECONDS) + 1)
        return slot
