"""Looks for what would spoil a flight: the autopilot's parameters, and where it thinks it stands."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable

from pymavlink.dialects.v20 import common as mavlink

from tmirs_ros.navigation.autopilot.packets import Packet
from tmirs_ros.navigation.autopilot.settings import RULES, complaints

_ASK_S = 0.1
_REFRESH_S = 2.0  # once each has been asked for a few times: one parameter in this time
_EAGER_ROUNDS = 3
_MAX_OFFSET_M = 0.3
_OFFSET_S = 3.0  # for its filter to settle on the first poses
_FRESH_S = 0.3
_AT_REST = 0.2  # m/s


class Audit:
    """It reads the parameters a few bytes at a time, and never writes one."""

    def __init__(self, autopilot: str, system: int, send: Callable[[Packet], bool]) -> None:
        self._autopilot, self._system, self._send = autopilot, system, send
        self._asked = dict.fromkeys((rule.name for rule in RULES[autopilot]), 0)
        self._values: dict[str, float] = {}
        self._asked_s = self._pose_s = -math.inf
        self._position = (0.0, 0.0, 0.0)
        self._apart_since_s = math.inf
        self._is_apart = False
        self.offset_m: float | None = None  # from the pose to the autopilot's own position, at rest

    @property
    def complaints(self) -> list[str]:
        apart = (
            f"the autopilot's position is over {_MAX_OFFSET_M:g} m from the pose; restart it before a flight"
        )
        return complaints(self._autopilot, self._values) + [apart] * self._is_apart

    @property
    def unread(self) -> list[str]:
        return [name for name in self._asked if name not in self._values]

    def turn(self, now_s: float) -> None:
        urgent = [name for name in self.unread if self._asked[name] < _EAGER_ROUNDS]
        if now_s - self._asked_s >= (_ASK_S if urgent else _REFRESH_S):
            name = min(urgent or self._asked, key=self._asked.__getitem__)
            self._asked[name] += 1
            self._asked_s = now_s
            request = mavlink.MAVLink_param_request_read_message
            self._send(request(self._system, mavlink.MAV_COMP_ID_AUTOPILOT1, name.encode(), -1))

    def note_pose(self, odometry: Packet, now_s: float) -> None:
        self._position, self._pose_s = (odometry.x, odometry.y, odometry.z), now_s

    def hear_position(self, packet: Packet, now_s: float) -> None:
        """Takes a `LOCAL_POSITION_NED`."""
        if now_s - self._pose_s < _FRESH_S and math.hypot(packet.vx, packet.vy, packet.vz) < _AT_REST:
            self.offset_m = math.dist(self._position, (packet.x, packet.y, packet.z))
            self._apart_since_s = (
                min(self._apart_since_s, now_s) if self.offset_m > _MAX_OFFSET_M else math.inf
            )
            self._is_apart = now_s - self._apart_since_s >= _OFFSET_S

    def hear_parameter(self, packet: Packet) -> None:
        """Takes any `PARAM_VALUE`, also the one that answers a ground station's change."""
        if packet.param_id in self._asked:
            value = packet.param_value
            if self._autopilot == "px4" and packet.param_type == mavlink.MAV_PARAM_TYPE_INT32:
                # PX4 puts an integer's bytes into the float; ArduPilot converts it.
                (value,) = struct.unpack("<i", struct.pack("<f", value))
            self._values[packet.param_id] = value
