"""The `radio` node: simulates the transmitter, the channel and the receivers from the ground truth."""

from __future__ import annotations

import time
from dataclasses import dataclass

from nav_msgs.msg import Odometry
from rclpy.node import Node

from tmirs_ros.messages.common import Message, nanoseconds_from_header, pose_from_message, twist_from_message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import LONE
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.vehicles import scene_at_rate, under
from tmirs_ros.nodes.topics.site_topic import publish_site
from tmirs_ros.nodes.topics.sweep_output import SweepOutput
from tmirs_ros.simulation.vehicle.truth_buffer import TruthBuffer

MAX_TRUTH_GAP_S = 0.25


@dataclass(frozen=True)
class RadioParameters:
    scene: str = parameter("uav", "A shipped scene's name, or a scene file.")
    rate_hz: float = parameter(0.0, "Sweeps a second, at most. 0: the scene's.", minimum=0.0, maximum=1000.0)
    seed: int = parameter(0, "Seeds the noise, the fading and the survey errors.", minimum=0)


class RadioNode(Node):
    """Follows the ground truth's stamps, unless it is `driven` by another node through `sweeps`."""

    def __init__(self, driven: bool = False) -> None:
        super().__init__("radio", namespace=DEFAULT_NAMESPACE)
        settings = declare_group(self, RadioParameters)
        scene = scene_at_rate(settings.scene, settings.rate_hz)
        if scene.vehicles and not driven:
            raise InputError(f"scene {scene.name}: is a fleet, whose radio runs in the executable simulator")
        self._faults = FaultLog(self.get_logger().warning)
        for name, own in scene.vehicle_scenes.items():
            publish_site(self, Installation.from_scene(own), Frames(self).map, under(name, "site"))
        if not driven:
            self._again = self.create_guard_condition(self._work)
            self._truth_inbox = Inbox(self, Odometry, "ground_truth", qos.GROUND_TRUTH, self._work)
        self.sweeps = SweepOutput(self, scene, settings.seed, self._faults)
        self._forget_truth()

    def _forget_truth(self) -> None:
        self._truth = TruthBuffer(self.sweeps.longest_sweep_s + 1.0)

    def _work(self) -> None:
        """A sweep is simulated once the ground truth covers it; one a turn, so that plans get theirs."""
        for message, _ in self._truth_inbox.take():
            self._add_truth(message)
        self.sweeps.take_plans(self._plan_time)
        if len(self._truth.times) >= 2:
            known_s = self._truth.times[-1]
            if self.sweeps.sweep({LONE: self._truth}, known_s) and self.sweeps.due_s <= known_s:
                self._again.trigger()

    def _add_truth(self, message: Message) -> None:
        try:
            pose, twist = pose_from_message(message.pose.pose), twist_from_message(message.twist.twist)
        except InputError as error:
            self._faults.report("bad ground truth", f"{error}; ignored")
            return
        stamp_ns, sweeps = nanoseconds_from_header(message.header), self.sweeps
        step_s = sweeps.flight_time(stamp_ns) - self._truth.times[-1] if self._truth.times else None
        if step_s is None:
            sweeps.start(stamp_ns)
        elif step_s < -MAX_TRUTH_GAP_S:
            self._faults.report("time ran back", f"by {-step_s:.3f} s; starting over")
            sweeps.start(stamp_ns)
            self._forget_truth()
        elif step_s <= 0.0:
            return
        elif step_s > MAX_TRUTH_GAP_S:
            self._faults.report("gap in the ground truth", f"no sweeps for {step_s:.2f} s")
            sweeps.resume(sweeps.flight_time(stamp_ns))
            self._forget_truth()
        self._truth.add(sweeps.flight_time(stamp_ns), pose, twist)

    def _plan_time(self, arrival_s: float) -> float | None:
        if not self._truth.times:
            return None
        known_s = self._truth.times[-1]
        time_s = self.sweeps.flight_time(self.get_clock().now().nanoseconds) - (time.monotonic() - arrival_s)
        # The ground truth may be on another clock than this node's.
        return time_s if abs(time_s - known_s) < MAX_TRUTH_GAP_S else known_s
