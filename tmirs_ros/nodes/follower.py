"""An example of a closed loop: steers a vehicle through waypoints from the estimated pose alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from rclpy.node import Node

from tmirs_ros.messages.common import (
    NANOSECONDS,
    Message,
    nanoseconds_from_header,
    pose_from_message,
    twist_message,
)
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.navigation.waypoints import WaypointFollower
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.wire import Publisher, make

_PERIOD_S = 0.05


@dataclass(frozen=True)
class FollowerParameters:
    waypoints: tuple[float, ...] = parameter((), "x, y, z of each waypoint in turn, in the world frame.")
    speed: float = parameter(1.5, "The top speed in m/s.", minimum=0.01)
    tolerance_m: float = parameter(0.25, "A waypoint counts as reached within this distance.", minimum=0.001)
    flying: bool = parameter(True, "False: steer a vehicle that drives along its nose, and ignore heights.")
    pose_timeout_s: float = parameter(0.5, "Stop when the newest pose is older than this.", minimum=0.01)


class FollowerNode(Node):
    def __init__(self) -> None:
        super().__init__("follower", namespace=DEFAULT_NAMESPACE)
        settings = declare_group(self, FollowerParameters)
        self._follower = WaypointFollower(
            settings.waypoints, settings.speed, settings.tolerance_m, settings.flying
        )
        self._timeout_s = settings.pose_timeout_s
        self._frame = Frames(self).map
        self._newest: Message | None = None
        self._said = ""
        self._publisher = Publisher(self, Twist, "cmd_vel", qos.reliable(1))
        self.create_subscription(PoseWithCovarianceStamped, "pose", self._on_pose, qos.reliable(1))
        self.create_timer(_PERIOD_S, self._command)

    def _on_pose(self, message: Message) -> None:
        self._newest = message

    def _command(self) -> None:
        follower, twist = self._follower, np.zeros(6)
        try:
            twist[:3], twist[5] = follower.steer(self._fresh_pose())
        except InputError as error:
            self._say(f"standing still: {error}")
        else:
            count = len(follower.waypoints)
            self._say(
                "arrived" if follower.arrived else f"heading for waypoint {follower.reached + 1} of {count}"
            )
        self._publisher.publish(twist_message(make, twist))

    def _fresh_pose(self) -> Pose:
        if self._newest is None:
            raise InputError("no pose yet")
        header = self._newest.header
        age_s = (self.get_clock().now().nanoseconds - nanoseconds_from_header(header)) / NANOSECONDS
        if abs(age_s) > self._timeout_s:
            raise InputError(f"no pose stamped within {self._timeout_s:g} s of this node's clock")
        if header.frame_id != self._frame:
            raise InputError(f"expected a pose in {self._frame!r}, got one in {header.frame_id!r}")
        return pose_from_message(self._newest.pose.pose)

    def _say(self, text: str) -> None:
        if text != self._said:
            self.get_logger().info(text)
        self._said = text
