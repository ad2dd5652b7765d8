"""The `autopilot_relay` node: hands the estimator's odometry to MAVROS, or to PX4's own ROS 2 bridge."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node

from tmirs_ros.messages.common import Message, odometry_message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.frames import State, px4_odometry_fields
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.autopilot_input import AutopilotInput
from tmirs_ros.nodes.topics.diagnostics import publish_diagnostics
from tmirs_ros.nodes.topics.health import Level, Verdict
from tmirs_ros.nodes.topics.origin_watch import BridgeOriginWatch, MavrosOriginWatch, OriginWatch

_TOPICS = {"mavros": "/mavros/odometry/out", "px4": "/fmu/in/vehicle_visual_odometry"}


@dataclass(frozen=True)
class RelayParameters:
    output: str = parameter(
        "mavros", "mavros: a nav_msgs/Odometry; px4: a px4_msgs/VehicleOdometry.", choices=tuple(_TOPICS)
    )
    rate_hz: float = parameter(50.0, "Poses a second, at most.", minimum=1.0, maximum=1000.0)
    target_system: int = parameter(
        1, "The autopilot's MAVLink system id, for MAVROS.", minimum=1, maximum=255
    )


class AutopilotRelayNode(Node):
    def __init__(self) -> None:
        super().__init__("autopilot_relay", namespace=DEFAULT_NAMESPACE)
        settings = declare_group(self, RelayParameters)
        self._type = _vehicle_odometry_type() if settings.output == "px4" else Odometry
        self._publisher = Publisher(self, self._type, _TOPICS[settings.output], qos.STREAM)
        self._watch = self._watch_origin(settings)
        self._input = AutopilotInput(self, FaultLog(self.get_logger().warning), settings.rate_hz, self._send)
        publish_diagnostics(self, "autopilot", self._publisher.topic_name, self._judge)

    def _watch_origin(self, settings: RelayParameters) -> OriginWatch | None:
        if settings.output == "px4":
            return BridgeOriginWatch(self, import_module("px4_msgs.msg"), self._publisher.topic_name)
        try:
            return MavrosOriginWatch(self, import_module("mavros_msgs.msg").Mavlink, settings.target_system)
        except ImportError:
            return None

    def _send(self, state: State, message: Message) -> bool:
        if self._watch and not (self._publisher.get_subscription_count() and self._watch.admits_pose()):
            return False
        if self._type is Odometry:
            twist = state.twist, state.twist_covariance
            relayed = odometry_message(make, message.header, message.child_frame_id, message.pose, *twist)
        else:
            relayed = make(
                "px4_msgs/msg/VehicleOdometry",
                timestamp=self.get_clock().now().nanoseconds // 1000,
                pose_frame=self._type.POSE_FRAME_NED,
                velocity_frame=self._type.VELOCITY_FRAME_BODY_FRD,
                **px4_odometry_fields(state),
            )
        self._publisher.publish(relayed)
        return True

    def _judge(self) -> Verdict:
        watch = self._watch
        problem = (watch and watch.problem) or self._input.problem
        if not self._publisher.get_subscription_count():
            problem = f"nothing subscribes to {self._publisher.topic_name}"
        warning = (
            watch.warning if watch else "mavros_msgs is missing, so the autopilot's origin is not checked"
        )
        level: Level = "ERROR" if problem else "WARN" if warning else "OK"
        return Verdict(level, problem or warning or "sending", self._input.figures())


def _vehicle_odometry_type() -> Any:
    try:
        from px4_msgs.msg import VehicleOdometry
    except ImportError:
        raise InputError("output px4 needs the package px4_msgs, in the version of the firmware") from None
    if not hasattr(VehicleOdometry, "POSE_FRAME_NED"):
        raise InputError("output px4 needs the px4_msgs of PX4 1.14 or later")
    return VehicleOdometry
