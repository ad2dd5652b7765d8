"""Pairs what one vehicle's estimator publishes with its ground truth."""

from __future__ import annotations

import math
from collections import Counter, deque

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from scipy.spatial.transform import Rotation

from tmirs_ros import msg
from tmirs_ros.demo import raw_poses
from tmirs_ros.messages.common import NANOSECONDS, Message, nanoseconds_from_header
from tmirs_ros.messages.results import link_from_message
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.rotations import rpy_from_rotation
from tmirs_ros.model.types import Floats
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.vehicles import under
from tmirs_ros.simulation.vehicle.truth_buffer import TruthBuffer
from tmirs_ros.studies.flight.log import FlightLog

_DEPTH = 2000
_TRUTH_SPAN_S = 60.0
_POSE_PATIENCE_S = 0.2  # a pose and its status travel on different topics


class Recorder:
    def __init__(self, node: Node, log: FlightLog, vehicle: str) -> None:
        self.log = log
        self.latencies_s: list[float] = []
        self.hints: Counter[str] = Counter()  # told by the diagnostics, and not yet logged with a sweep
        self._origin_ns = 0
        self._truth = TruthBuffer(_TRUTH_SPAN_S)
        self._statuses: deque[Message] = deque()
        self._poses: dict[int, Floats] = {}
        self._latest: tuple[Message, Pose | None, Pose] | None = None
        self._logged_s = -math.inf
        profile = qos.reliable(_DEPTH)
        self._truth_inbox = Inbox(node, Odometry, under(vehicle, "ground_truth"), profile, raw=True)
        self._pose_inbox = Inbox(node, PoseWithCovarianceStamped, under(vehicle, "pose"), profile, raw=True)
        self._status_inbox = Inbox(node, msg.TrackerStatus, under(vehicle, "status"), profile)

    def poll(self, last: bool) -> None:
        self._statuses.extend(message for message, _ in self._status_inbox.take())
        self._poses.update(
            raw_poses.unpack(raw, raw_poses.POSE_NUMBERS) for raw, _ in self._pose_inbox.take()
        )
        self._add_truth(
            [raw_poses.unpack(raw, raw_poses.ODOMETRY_NUMBERS) for raw, _ in self._truth_inbox.take()]
        )
        if len(self._truth.times) < 2:
            return
        self.log.start_s, self.log.end_s = 0.0, self._truth.times[-1]
        until_s, ready = self.log.end_s - (0.0 if last else _POSE_PATIENCE_S), []
        while self._statuses and self._time(self._statuses[0]) <= until_s:
            ready.append(self._statuses.popleft())
        if ready:
            motion = self._truth.motion(np.array([self._time(status) for status in ready]))
            for index, status in enumerate(ready):
                self._record(status, motion.pose(index))

    def live_line(self) -> str:
        if self._latest is None:
            return " no sweep yet"
        status, estimate, truth = self._latest
        if estimate is None:
            return f"{status.state:7} no pose" + (f": {status.reason}" if status.reason else "")
        error = pose_error(estimate, truth)
        position = " ".join(f"{value:6.2f}" for value in estimate.position)
        attitude = " ".join(f"{math.degrees(angle):4.0f}" for angle in rpy_from_rotation(estimate.rotation))
        centimetres, degrees = 100.0 * math.hypot(*error[:3]), math.degrees(math.hypot(*error[3:]))
        return (
            f"{status.state:7} {position} m  rpy {attitude}  error {centimetres:4.1f} cm {degrees:4.2f} deg"
        )

    def live_word(self) -> str:
        """The position's error, or else the state."""
        if self._latest is None:
            return "waiting"
        status, estimate, truth = self._latest
        if estimate is None:
            return f"{status.state:7}"
        return f"{100.0 * math.dist(estimate.position, truth.position):4.1f} cm"

    def _add_truth(self, samples: list[tuple[int, Floats]]) -> None:
        if samples and not self._truth.times:
            self._origin_ns = samples[0][0]
        newest_s, rising = self._truth.times[-1] if self._truth.times else -math.inf, {}
        for stamp_ns, values in samples:
            if (time_s := (stamp_ns - self._origin_ns) / NANOSECONDS) > newest_s:
                newest_s, rising[time_s] = time_s, values
        if rising:
            numbers = np.array(list(rising.values()))
            rotations = Rotation.from_quat(numbers[:, raw_poses.QUATERNION]).as_matrix()
            self._truth.extend(
                list(rising), numbers[:, raw_poses.POSITION], rotations, numbers[:, raw_poses.TWIST]
            )

    def _record(self, status: Message, truth: Pose) -> None:
        numbers = self._poses.pop(nanoseconds_from_header(status.header), None)
        time_s = self._time(status)
        if time_s < self._truth.times[0] or time_s <= self._logged_s:
            return
        estimate = covariance = None
        if numbers is not None:
            estimate = Pose.from_quaternion(numbers[raw_poses.POSITION], numbers[raw_poses.QUATERNION])
            covariance = numbers[raw_poses.COVARIANCE].reshape(6, 6)
            self.latencies_s.append(status.latency)
        links, hints = tuple(link_from_message(link) for link in status.links), list(self.hints)
        if hints:
            self.hints -= Counter(hints)
        self.log.add(time_s, truth, status.state, estimate, covariance, links, status.sweep_duration, hints)
        self._latest, self._logged_s = (status, estimate, truth), time_s

    def _time(self, message: Message) -> float:
        return (nanoseconds_from_header(message.header) - self._origin_ns) / NANOSECONDS
