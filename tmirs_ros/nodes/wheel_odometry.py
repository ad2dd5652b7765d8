"""The node that simulates a ground vehicle's drifting odometry, and broadcasts odom -> base_link."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node

from tmirs_ros.messages.common import (
    NANOSECONDS,
    Message,
    header_message,
    nanoseconds_from_header,
    odometry_message,
    pose_from_message,
    pose_with_covariance_message,
    transform_message,
    twist_from_message,
)
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.broadcasters import Broadcaster
from tmirs_ros.simulation.vehicle.wheel_odometry import WheelErrors, WheelOdometry

# Nominal values, as wheel drivers give them: the pose drifts without bound, so filters take the twist.
_POSE_COVARIANCE = np.eye(6) * 1e3
_TWIST_COVARIANCE = np.eye(6) * 0.05**2


@dataclass(frozen=True)
class WheelParameters:
    rate_hz: float = parameter(50.0, "How often odometry is published, at most.", minimum=1.0)
    seed: int = parameter(0, "Seeds the noise.", minimum=0)
    scale_error: float = parameter(WheelErrors.scale_error, "The share by which distances read long.")
    yaw_drift_rad_per_m: float = parameter(WheelErrors.yaw_drift_rad_per_m, "Steady drift to the left.")
    distance_noise: float = parameter(WheelErrors.distance_noise, "In m per square root of a metre driven.")
    yaw_noise: float = parameter(WheelErrors.yaw_noise, "In rad per square root of a metre driven.")


class WheelOdometryNode(Node):
    def __init__(self) -> None:
        super().__init__("wheel_odometry", namespace=DEFAULT_NAMESPACE)
        settings = declare_group(self, WheelParameters)
        errors = WheelErrors(
            settings.scale_error, settings.yaw_drift_rad_per_m, settings.distance_noise, settings.yaw_noise
        )
        self._start_over = lambda: WheelOdometry(errors, settings.seed)
        self._odometry = self._start_over()
        self._period_ns = round(NANOSECONDS / settings.rate_hz)
        self._slot = -math.inf
        self._frames = Frames(self)
        self._faults = FaultLog(self.get_logger().warning)
        self._broadcaster = Broadcaster(self)
        self._publisher = Publisher(self, Odometry, "wheel_odom", qos.STREAM)
        self.create_subscription(Odometry, "ground_truth", self._on_truth, qos.STREAM)

    def _on_truth(self, message: Message) -> None:
        stamp_ns = nanoseconds_from_header(message.header)
        slot = stamp_ns // self._period_ns
        if slot == self._slot:
            return
        try:
            truth, twist = pose_from_message(message.pose.pose), twist_from_message(message.twist.twist)
        except InputError as error:
            self._faults.report("bad ground truth", str(error))
            return
        if slot < self._slot:
            self._odometry = self._start_over()
        self._slot = slot

        pose, frames = self._odometry.advance(truth), self._frames
        self._broadcaster.send([transform_message(make, stamp_ns, frames.odom, frames.base_link, pose)])
        self._publisher.publish(
            odometry_message(
                make,
                header_message(make, stamp_ns, frames.odom),
                frames.base_link,
                pose_with_covariance_message(make, pose, _POSE_COVARIANCE),
                self._odometry.twist(twist),
                _TWIST_COVARIANCE,
            )
        )
