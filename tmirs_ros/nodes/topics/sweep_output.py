"""Simulates the sweeps that the beam plans ask for, and publishes them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from rclpy.node import Node

from tmirs_ros import msg
from tmirs_ros.messages.common import NANOSECONDS, nanoseconds_from_seconds
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import plan_from_message, sweep_messages
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.factory import make
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.simulation.motion import Trajectory, UniformMotion
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import SweepSchedule

_MAX_LAG_S = 0.1
_MAX_STEERED_SWEEP_S = 1.0


class SweepOutput:
    """Times in seconds count from the `origin_ns` of `start`, as the scene's blockages do."""

    def __init__(self, node: Node, scene: Scene, seed: int, faults: FaultLog) -> None:
        self.longest_sweep_s = max(scene.search_plan.duration_s, _MAX_STEERED_SWEEP_S)
        self._scene, self._seed, self._faults = scene, seed, faults
        self._plans = Inbox(node, msg.BeamPlan, "beam_plan", qos.BEAM_PLANS)
        self._publisher = node.create_publisher(msg.Sweep, "sweep", qos.SWEEPS)
        # The first sweep fills caches, and takes so long that it would count as an overload.
        Radio(scene, seed).measure(scene.search_plan, UniformMotion(Pose(np.array(scene.flight.centre))), 0.0)
        self.start(origin_ns=0)

    def start(self, origin_ns: int) -> None:
        self.origin_ns = origin_ns
        self._radio = Radio(self._scene, self._seed)
        self._schedule = SweepSchedule(self._scene)
        self.resume(0.0)

    def resume(self, time_s: float) -> None:
        self._schedule.start_s = time_s
        self._under_way: tuple[BeamPlan, float] | None = None
        self._expected_duration_s = 0.0

    def flight_time(self, stamp_ns: int) -> float:
        return (stamp_ns - self.origin_ns) / NANOSECONDS

    @property
    def is_heard(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    @property
    def due_s(self) -> float:
        """When the next sweep ends. Until it has begun, it is taken to be as long as the last."""
        if self._under_way is None:
            return self._schedule.start_s + self._expected_duration_s
        plan, stamp = self._under_way
        return stamp + plan.duration_s / 2.0

    def take_plans(self, flight_time: Callable[[float], float | None]) -> list[BeamPlan]:
        """`flight_time` tells when a plan counts as there from its arrival on `time.monotonic`, or None."""
        plans = []
        for message, arrival_s in self._plans.take():
            try:
                plan = plan_from_message(message, self._scene.site)
                if plan.duration_s > self.longest_sweep_s:
                    raise InputError(
                        f"expected a sweep of at most {self.longest_sweep_s:g} s, got {plan.duration_s:g}"
                    )
            except InputError as error:
                self._faults.report("bad plan", f"{error}; ignored")
                continue
            if (time_s := flight_time(arrival_s)) is not None:
                self._schedule.submit(plan, time_s)
                plans.append(plan)
        return plans

    def sweep(self, truth: Trajectory, known_s: float) -> tuple[BeamPlan, int] | None:
        """Publish the next sweep if it has ended by `known_s`, and return its plan and stamp."""
        if self._under_way is None and self._schedule.start_s > known_s:
            return None
        plan, stamp = self._under_way = self._under_way or self._schedule.begin()
        lag_s = known_s - self.due_s
        if lag_s < 0.0:
            return None
        if lag_s > _MAX_LAG_S:
            self._faults.report("overload", "the simulation fell behind the ground truth; skipping sweeps")
            self.resume(known_s)
            return None
        self._under_way = None
        self._expected_duration_s = plan.duration_s if plan.expected is not None else 0.0
        stamp_ns = self.origin_ns + nanoseconds_from_seconds(stamp)
        sweep = self._radio.measure(plan, truth, stamp)
        for message in sweep_messages(make, self._scene.site, sweep, stamp_ns):
            self._publisher.publish(message)
        return plan, stamp_ns
