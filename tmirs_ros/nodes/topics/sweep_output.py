"""Simulates the sweeps that the beam plans ask for, and publishes them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np
from rclpy.node import Node

from tmirs_ros import msg
from tmirs_ros.messages.common import NANOSECONDS, Message, nanoseconds_from_seconds
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import plan_from_message, sweep_messages
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, BeamPlan, Sweep
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.vehicles import under
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.scheduling.scheduler import Scheduler, Slot
from tmirs_ros.simulation.fleet_radio import FleetRadio
from tmirs_ros.simulation.motion import Trajectory, UniformMotion

_MAX_LAG_S = 0.1
_MAX_STEERED_SWEEP_S = 1.0
_HOPELESS_MISSES = 2  # searches in a row, after which a vehicle gives way to one that was just lost


class SweepOutput:
    """Times in seconds count from the `origin_ns` of `start`, as the scene's blockages do.

    A vehicle's sweeps are simulated only while somebody subscribes to them.
    """

    def __init__(self, node: Node, scene: Scene, seed: int, faults: FaultLog) -> None:
        self.longest_sweep_s = max(scene.search_plan.duration_s, _MAX_STEERED_SWEEP_S)
        self.scenes = scene.vehicle_scenes
        self._scene, self._seed, self._faults = scene, seed, faults
        self._plans = {
            name: Inbox(node, msg.BeamPlan, under(name, "beam_plan"), qos.BEAM_PLANS) for name in self.scenes
        }
        self._publishers = {
            name: Publisher(node, msg.Sweep, under(name, "sweep"), qos.SWEEPS) for name in self.scenes
        }
        self._warm_up()
        self.start(origin_ns=0)

    def start(self, origin_ns: int) -> None:
        self.origin_ns = origin_ns
        self._radio = FleetRadio(self._scene, self._seed)
        self._scheduler = Scheduler(self._scene)
        self._served_s = dict.fromkeys(self.scenes, -math.inf)
        self._misses = dict.fromkeys(self.scenes, 0)
        self._was_searching = True
        self.resume(0.0)

    def resume(self, time_s: float) -> None:
        self._scheduler.start_s = time_s
        self._under_way: Slot | None = None
        self._measured: dict[str, Sweep] | None = None
        self._expected_duration_s = 0.0

    def flight_time(self, stamp_ns: int) -> float:
        return (stamp_ns - self.origin_ns) / NANOSECONDS

    def stamp_ns(self, slot: Slot) -> int:
        return self.origin_ns + nanoseconds_from_seconds(slot.stamp)

    def is_heard(self, vehicle: str) -> bool:
        return bool(self._publishers[vehicle].get_subscription_count())

    @property
    def due_s(self) -> float:
        """When the next sweep ends. Until it has begun, it is taken to be as long as the last."""
        return (
            self._under_way.end_s if self._under_way else self._scheduler.start_s + self._expected_duration_s
        )

    def take_plans(self, flight_time: Callable[[float], float | None]) -> list[tuple[str, BeamPlan]]:
        """`flight_time` tells when a plan counts as there from its arrival on `time.monotonic`, or None."""
        plans = []
        for name, inbox in self._plans.items():
            for message, arrival_s in inbox.take():
                plan, time_s = self._read_plan(name, message), flight_time(arrival_s)
                if plan is not None and time_s is not None:
                    self._scheduler.submit(name, plan, time_s)
                    plans.append((name, plan))
        return plans

    def sweep(self, truth: Mapping[str, Trajectory], known_s: float, in_haste: bool = False) -> Slot | None:
        """Publish the next sweep if it has ended by `known_s`, and return what was published.

        Simulating a search for one vehicle takes about as long as the search. So `in_haste`, only one
        vehicle of a fleet gets it, and the work is done while it is on the air, from the paths' future.
        """
        if self._under_way is None and self._scheduler.start_s > known_s:
            return None
        slot = self._under_way = self._under_way or self._scheduler.begin()
        is_search = slot.plan.plan_id == SEARCH_PLAN_ID
        if self._measured is None and known_s - slot.end_s > _MAX_LAG_S:
            self._skip_to(known_s, is_search)
            return None
        is_hurried = in_haste and is_search and bool(self._scene.vehicles)
        if self._measured is None and (is_hurried or known_s >= slot.end_s):
            self._measured = self._measure(slot, truth, is_hurried)
        if self._measured is None or known_s < slot.end_s:
            return None
        measured, self._measured, self._under_way = self._measured, None, None
        self._was_searching, self._expected_duration_s = is_search, 0.0 if is_search else slot.plan.duration_s
        for name, sweep in measured.items():
            site, stamp_ns = self.scenes[name].site, self.stamp_ns(slot)
            self._publishers[name].publish(*sweep_messages(make, site, sweep, stamp_ns))
        return Slot(slot.stamp, {name: sweep.plan for name, sweep in measured.items()})

    def _skip_to(self, time_s: float, is_search: bool) -> None:
        # Searches are dear to simulate, but few, unless nothing is ever steered.
        if self._scene.tracking.mode == "random" or not (is_search or self._was_searching):
            self._faults.report("overload", "the simulation fell behind the ground truth; skipping sweeps")
        self.resume(time_s)

    def _measure(self, slot: Slot, truth: Mapping[str, Trajectory], only_one: bool) -> dict[str, Sweep]:
        names = list(filter(self.is_heard, slot.plans))
        if only_one and len(names) > 1:
            if self._scene.tracking.mode == "random":
                self._faults.report("overload", "each search is simulated for one vehicle; lockstep has all")
            names = [min(names, key=lambda name: (self._misses[name], self._served_s[name]))]
        for name in names:
            misses = self._misses[name] + 1 if slot.plan.plan_id == SEARCH_PLAN_ID else 0
            self._misses[name], self._served_s[name] = min(misses, _HOPELESS_MISSES), slot.stamp
        served = Slot(slot.stamp, {name: slot.plans[name] for name in names})
        return self._radio.measure(served, truth) if names else {}

    def _read_plan(self, vehicle: str, message: Message) -> BeamPlan | None:
        try:
            plan = plan_from_message(message, self.scenes[vehicle].site)
            if plan.duration_s > self.longest_sweep_s:
                raise InputError(
                    f"expected a sweep of at most {self.longest_sweep_s:g} s, got {plan.duration_s:g}"
                )
        except InputError as error:
            self._faults.report("bad plan", f"{under(vehicle, 'beam_plan')}: {error}; ignored")
            return None
        return plan

    def _warm_up(self) -> None:
        """The first sweep fills caches, and takes so long that it would count as an overload."""
        resting = {
            name: UniformMotion(Pose(np.array(own.flight.centre))) for name, own in self.scenes.items()
        }
        name, scene = next(iter(self.scenes.items()))
        FleetRadio(self._scene, self._seed).measure(Slot(0.0, {name: scene.search_plan}), resting)
