"""How the estimator hands a pose on: its TF, and the forms that navigation stacks ask for."""

from __future__ import annotations

import math
from dataclasses import dataclass

from nav_msgs.msg import Odometry
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from tmirs_ros.messages.common import (
    Message,
    nanoseconds_from_header,
    nanoseconds_from_seconds,
    pose_from_message,
    seconds_from_header,
    transform_message,
)
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats
from tmirs_ros.navigation.conventions import planar_covariance, planar_pose, planar_twist, rpy_covariance
from tmirs_ros.navigation.drift import DriftCorrection
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.wire import make
from tmirs_ros.nodes.topics.broadcasters import Broadcaster

# A best-effort subscription hears reliable and best-effort drivers alike.
_ODOMETRY_QOS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
_MIN_REPEAT_S = 0.015
_PATIENCE_S = 3.0  # of poses that meet no odometry, before that counts as a problem


@dataclass(frozen=True)
class OutputParameters:
    tf_mode: str = parameter(
        "base_link",
        "The child of map on /tf: base_link, odom (beside an odometry source), or none.",
        choices=("base_link", "odom", "none"),
    )
    odometry_topic: str = parameter("wheel_odom", "With tf_mode odom: the nav_msgs/Odometry to correct.")
    transform_tolerance_s: float = parameter(
        0.2, "With tf_mode odom: how far map -> odom is dated ahead.", minimum=0.0, maximum=10.0
    )
    tf_timeout_s: float = parameter(
        5.0, "With tf_mode odom: how long map -> odom is repeated after the last pose.", minimum=0.1
    )
    planar: bool = parameter(False, "Set z, roll and pitch to zero in pose, odom and TF.")
    rpy_covariance: bool = parameter(
        False, "Give the covariance of roll, pitch and yaw, as robot_localization reads it."
    )


class TfOutput:
    """Broadcasts `map -> base_link`, `map -> odom` or nothing, and shapes what goes on the topics."""

    def __init__(self, node: Node, frames: Frames) -> None:
        self._settings = settings = declare_group(node, OutputParameters)
        self._frames = frames
        self._broadcaster = Broadcaster(node) if settings.tf_mode == "base_link" else None
        self._map_to_odom = _MapToOdom(node, frames, settings) if settings.tf_mode == "odom" else None

    @property
    def problem(self) -> str:
        """Why poses do not reach TF; empty while they do."""
        return self._map_to_odom.problem if self._map_to_odom else ""

    def shape_pose(self, pose: Pose, covariance: Floats) -> tuple[Pose, Floats]:
        if self._settings.planar:
            return planar_pose(pose), planar_covariance(pose.rotation, covariance)
        if self._settings.rpy_covariance:
            return pose, rpy_covariance(pose.rotation, covariance)
        return pose, covariance

    def shape_twist(self, pose: Pose, twist: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """`pose` is the one before `shape_pose`."""
        if self._settings.planar:
            return planar_twist(pose.rotation, twist, covariance)
        return twist, covariance

    def publish(self, header: Message, pose: Pose) -> None:
        """`pose` is the one after `shape_pose`."""
        if self._map_to_odom:
            self._map_to_odom.add_pose(seconds_from_header(header), pose)
        if self._broadcaster and self._broadcaster.count_listeners():
            frames, stamp_ns = self._frames, nanoseconds_from_header(header)
            self._broadcaster.send([transform_message(make, stamp_ns, frames.map, frames.base_link, pose)])

    def reset(self) -> None:
        if self._map_to_odom:
            self._map_to_odom.reset()


class _MapToOdom:
    """Answers odometry with the newest correction, dated ahead of that odometry.

    No clock is read, so the transform stays on the robot's time line, be it simulated or replayed.
    """

    def __init__(self, node: Node, frames: Frames, settings: OutputParameters) -> None:
        self._frames, self._settings = frames, settings
        self._broadcaster = Broadcaster(node)
        self._faults = FaultLog(node.get_logger().warning)
        self._correction = DriftCorrection()
        self._refusal = ""
        self.reset()
        try:
            self._inbox = Inbox(node, Odometry, settings.odometry_topic, _ODOMETRY_QOS, self._on_odometry)
        except (NameValidationException, ValueError):
            topic = settings.odometry_topic
            raise InputError(f"parameter odometry_topic: expected a topic name, got {topic!r}") from None
        self._topic = self._inbox.subscription.topic_name

    def reset(self) -> None:
        self._correction.reset()
        self._unpaired_since, self._sent_stamp = math.inf, -math.inf
        self.problem = ""

    def add_pose(self, stamp: float, pose: Pose) -> None:
        self._correction.add_pose(stamp, pose)
        if self._correction.stamp >= self._unpaired_since or stamp < self._unpaired_since:
            self._unpaired_since = stamp
        unpaired_s = stamp - self._unpaired_since
        self.problem = self._explain(stamp) if unpaired_s > _PATIENCE_S else ""
        if self.problem:
            self._faults.report("map -> odom is not updated", self.problem)

    def _explain(self, pose_stamp: float) -> str:
        if self._refusal:
            return f"{self._topic}: {self._refusal}"
        lead = self._correction.odometry_stamp - pose_stamp
        if math.isinf(lead):
            return f"no odometry on {self._topic}"
        return (
            f"the newest odometry on {self._topic} is stamped {lead:+.1f} s from the newest pose: it has "
            "stopped, is slower than 1 Hz, or follows another clock (use_sim_time)"
        )

    def _on_odometry(self) -> None:
        # All that waits, because a search sweep takes as long as several messages do.
        for message, _ in self._inbox.take():
            try:
                self._correction.add_odometry(seconds_from_header(message.header), self._read(message))
                self._refusal = ""
            except InputError as error:
                self._refusal = str(error)
                self._faults.report("bad odometry", f"{self._topic}: {error}")
        stamp, transform = self._correction.odometry_stamp, self._correction.transform
        if transform is None or stamp - self._correction.stamp > self._settings.tf_timeout_s:
            return
        if abs(stamp - self._sent_stamp) < _MIN_REPEAT_S:
            return
        self._sent_stamp = stamp
        stamp_ns = nanoseconds_from_seconds(stamp + self._settings.transform_tolerance_s)
        frames = self._frames
        self._broadcaster.send([transform_message(make, stamp_ns, frames.map, frames.odom, transform)])

    def _read(self, message: Message) -> Pose:
        parent, child = message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")
        if (parent, child) != (self._frames.odom, self._frames.base_link):
            raise InputError(
                f"expected the pose of {self._frames.base_link!r} in {self._frames.odom!r} (the parameters "
                f"base_frame and odom_frame), got {child!r} in {parent!r}"
            )
        pose = pose_from_message(message.pose.pose)
        return planar_pose(pose) if self._settings.planar else pose
