"""Publishes a path as `ground_truth`."""

from __future__ import annotations

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from scipy.spatial.transform import Rotation

from tmirs_ros.messages.common import (
    NANOSECONDS,
    Message,
    header_message,
    odometry_message,
    point_message,
    quaternion_message,
)
from tmirs_ros.model.types import Floats
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.simulation.motion import Motion, Trajectory
from tmirs_ros.simulation.vehicle.commanded import CommandedVehicle

_EXACT = np.zeros(36)
_STEPS_AHEAD = 50  # a block of samples costs little more than one


class TruthOutput:
    """Sample number n is the path's state after n periods."""

    def __init__(self, node: Node, topic: str, frame: str, child: str, period_ns: int) -> None:
        self._publisher = Publisher(node, Odometry, topic, qos.GROUND_TRUTH)
        self._frame, self._child = frame, child
        self._period_ns = period_ns
        self._ready, self._numbers = range(0), np.zeros(0)

    def publish(self, trajectory: Trajectory, origin_ns: int, steps: range) -> None:
        if not (steps and self._publisher.get_subscription_count()):
            return
        is_commanded = isinstance(trajectory, CommandedVehicle)  # so its future is open
        if is_commanded or steps[0] not in self._ready or steps[-1] not in self._ready:
            self._ready = steps if is_commanded else range(steps.start, steps.stop + _STEPS_AHEAD)
            times = np.minimum(np.array(self._ready) * (self._period_ns / NANOSECONDS), trajectory.duration_s)
            self._numbers = _odometry_numbers(trajectory.motion(times))
        for step in steps:
            numbers = self._numbers[step - self._ready.start]
            self._publisher.publish(self._message(origin_ns + step * self._period_ns, numbers))

    def flush(self) -> None:
        self._publisher.flush(timeout_s=0.2)

    def _message(self, stamp_ns: int, numbers: Floats) -> Message:
        position, orientation = point_message(make, numbers[:3]), quaternion_message(make, numbers[3:7])
        pose = make("geometry_msgs/msg/Pose", position=position, orientation=orientation)
        placed = make("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=_EXACT)
        return odometry_message(
            make, header_message(make, stamp_ns, self._frame), self._child, placed, numbers[7:]
        )


def _odometry_numbers(motion: Motion) -> Floats:
    """(N, 13): position, quaternion and the twist along the body's axes."""
    quaternions = Rotation.from_matrix(motion.rotation).as_quat()
    twist = [(rate[:, None] @ motion.rotation)[:, 0] for rate in (motion.velocity, motion.angular_velocity)]
    return np.hstack([motion.position, quaternions * np.copysign(1.0, quaternions[:, 3:]), *twist])
