"""How the relay reads and lowers PX4's origin: over PX4's own bridge, or over MAVROS."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from tmirs_ros.messages.common import Message
from tmirs_ros.navigation.autopilot import mavros_frames
from tmirs_ros.navigation.autopilot.height_guard import HeightGuard
from tmirs_ros.navigation.autopilot.origin import Origin
from tmirs_ros.nodes.runtime import qos

_PATIENCE_S = 2.0  # to find the topics, hear a heartbeat and get an answer
_SILENCE_S = 3.0


class OriginWatch:
    """Poses pass unchecked while the autopilot is not heard: the way down may have failed alone."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._guard = HeightGuard(self._set_origin)
        self._heard_s: dict[str, float] = {}  # by topic

    @property
    def problem(self) -> str:
        return self._guard.problem

    @property
    def warning(self) -> str:
        silent = [topic for topic, heard_s in self._heard_s.items() if self._clock() - heard_s > _SILENCE_S]
        return f"no autopilot is heard on {silent[0]}, so its origin is not checked" if silent else ""

    def admits_pose(self) -> bool:
        """Ask only once the route is up, since the wait for word of the origin starts then."""
        self._guard.await_report(self._clock(), _PATIENCE_S)
        return self._guard.admits_pose(self._clock())

    def _listen(self, node: Node, kind: Any, topic: str, hear: Callable[[Message], bool]) -> None:
        """`hear` says whether the message came from the autopilot."""

        def receive(message: Message) -> None:
            if hear(message):
                self._heard_s[topic] = self._clock()

        self._heard_s[topic] = -math.inf
        node.create_subscription(kind, topic, receive, qos.AUTOPILOT)

    def _set_origin(self, origin: Origin) -> None:
        raise NotImplementedError


class BridgeOriginWatch(OriginWatch):
    """`messages` is `px4_msgs.msg`. PX4's other topics lie beside `pose_topic`."""

    def __init__(
        self, node: Node, messages: Any, pose_topic: str, clock: Callable[[], float] = time.monotonic
    ) -> None:
        super().__init__(clock)
        self._node, self._command = node, messages.VehicleCommand
        root = pose_topic.rpartition("/in/")[0] or "/fmu"

        def topic(name: str, kind: Any) -> str:
            version = getattr(kind, "MESSAGE_VERSION", 0)
            return f"{root}/{name}" + (f"_v{version}" if version else "")

        self._commands = node.create_publisher(
            self._command, topic("in/vehicle_command", self._command), qos.STREAM
        )
        for name, kind, hear in (
            ("out/vehicle_local_position", messages.VehicleLocalPosition, self._hear_position),
            ("out/vehicle_control_mode", messages.VehicleControlMode, self._hear_mode),
        ):
            self._listen(node, kind, topic(name, kind), hear)

    def _hear_position(self, message: Message) -> bool:
        place = 1e7 * message.ref_lat, 1e7 * message.ref_lon, 1e3 * message.ref_alt
        has_origin = message.z_global and all(map(math.isfinite, place))
        self._guard.hear_origin(Origin(*map(round, place)) if has_origin else None)
        return True

    def _hear_mode(self, message: Message) -> bool:
        self._guard.hear_arming(message.flag_armed, self._clock())
        return True

    def _set_origin(self, origin: Origin) -> None:
        command = self._command(
            timestamp=self._node.get_clock().now().nanoseconds // 1000,
            command=self._command.VEHICLE_CMD_SET_GPS_GLOBAL_ORIGIN,
            param5=origin.latitude / 1e7,
            param6=origin.longitude / 1e7,
            param7=origin.altitude / 1e3,
            from_external=True,
        )
        self._commands.publish(command)


class MavrosOriginWatch(OriginWatch):
    """`frame_type` is `mavros_msgs.msg.Mavlink`. ArduPilot's origin is left alone."""

    def __init__(
        self, node: Node, frame_type: Any, system: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        super().__init__(clock)
        self._type, self._system, self._sequence = frame_type, system, itertools.count()
        self._is_px4 = False
        self._sink = node.create_publisher(frame_type, f"/uas{system}/mavlink_sink", qos.STREAM)
        self._listen(node, frame_type, f"/uas{system}/mavlink_source", self._hear)

    def _hear(self, frame: Message) -> bool:
        sender = frame.framing_status, frame.sysid, frame.compid
        if sender != (self._type.FRAMING_OK, self._system, mavros_frames.AUTOPILOT_COMPONENT):
            return False
        if frame.msgid == mavros_frames.HEARTBEAT:
            self._is_px4, is_armed = mavros_frames.read_heartbeat(frame)
            if self._is_px4:
                self._guard.hear_arming(is_armed, self._clock())
                self._send(mavros_frames.origin_request(self._system, next(self._sequence)))
            else:
                self._guard.hear_origin(None)
        elif frame.msgid == mavros_frames.GPS_GLOBAL_ORIGIN and self._is_px4:
            self._guard.hear_origin(mavros_frames.read_origin(frame))
        return True

    def _set_origin(self, origin: Origin) -> None:
        self._send(mavros_frames.origin_setting(origin, self._system, next(self._sequence)))

    def _send(self, fields: dict[str, Any]) -> None:
        self._sink.publish(self._type(framing_status=self._type.FRAMING_OK, **fields))
