"""What a simulated autopilot tells of its vehicle's true state, in the axes of ROS."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats
from tmirs_ros.navigation.autopilot.frames import switched_pose, switched_twist
from tmirs_ros.navigation.autopilot.packets import Packet, command, heartbeat, is_armed, is_from_autopilot

COMPONENT = mavlink.MAV_COMP_ID_USER1

# ArduPilot's SIM_STATE has no stamp, so it takes that of the RAW_IMU that leaves just before it.
_STREAMS = {
    "apm": (mavlink.MAVLINK_MSG_ID_RAW_IMU, mavlink.MAVLINK_MSG_ID_SIM_STATE),
    "px4": (mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION,),
}
_EARTH_RADIUS_M = {"apm": 6_378_100.0, "px4": 6_371_000.0}  # each simulator's own sphere
_TURN = 3_600_000_000  # in MAVLink's 1e-7 degrees
_BEAT_S = 1.0
_RESTART_US = 1_000_000


@dataclass(frozen=True, eq=False)
class TrueState:
    """The position counts from where the vehicle first rested, and is rounded to about a centimetre."""

    stamp_ns: int
    pose: Pose
    velocity: Floats  # along the world's axes
    turn_rate: Floats  # about the body's axes


class TrueStateStream:
    """Asks for the true state and reads it. Stamps are the autopilot's, but go on rising when it restarts."""

    def __init__(self, autopilot: str, system: int, rate_hz: float, send: Callable[[Packet], bool]) -> None:
        self._autopilot, self._system, self._rate_hz, self._send = autopilot, system, rate_hz, send
        self._metres_per_unit = 2.0 * math.pi * _EARTH_RADIUS_M[autopilot] / _TURN
        self._armed: bool | None = None
        self._first: tuple[int, int, float] | None = None
        self._imu_us: int | None = None
        self._last_us = self._offset_us = 0
        self._beat_s = -math.inf
        self._count = 0  # of the states since the last heartbeat

    @property
    def problem(self) -> str:
        """Why there might be no states."""
        if self._armed and self._first is None:
            return "the vehicle is armed, so its place in the site is unknown; land it at `start`"
        return "nothing heard" if self._armed is None else f"is it a simulated {self._autopilot}?"

    def turn(self, now_s: float) -> None:
        """`now_s` is on a steady clock: the simulator's own may not have started."""
        if now_s - self._beat_s >= _BEAT_S and self._send(heartbeat()):
            # A ground station's request for its usual streams slows these down.
            for message_id in _STREAMS[self._autopilot] if self._count < self._rate_hz / 2.0 else ():
                interval = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
                self._send(command(self._system, interval, message_id, round(1e6 / self._rate_hz)))
            self._beat_s, self._count = now_s, 0

    def hear(self, packet: Packet) -> TrueState | None:
        """None for a packet that completes no state. Raises `InputError` for an unsound one."""
        if not is_from_autopilot(packet, self._system):
            return None
        kind = packet.get_type()
        if kind == "HEARTBEAT":
            self._armed = is_armed(packet)
        elif kind == "RAW_IMU":
            self._imu_us = packet.time_usec
        elif kind == "SIM_STATE" and self._imu_us is not None:
            stamp_us, self._imu_us = self._imu_us, None
            return self._state(
                stamp_us,
                (packet.lat_int, packet.lon_int, packet.alt),
                (packet.q2, packet.q3, packet.q4, packet.q1),
                np.array([packet.vn, packet.ve, packet.vd]),
                np.array([packet.xgyro, packet.ygyro, packet.zgyro]),
            )
        elif kind == "HIL_STATE_QUATERNION":
            w, x, y, z = packet.attitude_quaternion
            return self._state(
                packet.time_usec,
                (packet.lat, packet.lon, packet.alt / 1e3),
                (x, y, z, w),
                np.array([packet.vx, packet.vy, packet.vz]) / 1e2,
                np.array([packet.rollspeed, packet.pitchspeed, packet.yawspeed]),
            )
        return None

    def _state(
        self,
        stamp_us: int,
        place: tuple[int, int, float],
        quaternion: tuple[float, float, float, float],
        velocity: Floats,
        turn_rate: Floats,
    ) -> TrueState | None:
        attitude = Pose.from_quaternion(np.zeros(3), quaternion).rotation
        if not np.isfinite([place[2], *velocity, *turn_rate]).all():
            raise InputError("expected a finite altitude, velocity and turn rate")
        self._count += 1
        if stamp_us < self._last_us - _RESTART_US:
            self._offset_us += self._last_us + _RESTART_US - stamp_us
            self._first = None
        elif stamp_us <= self._last_us:
            return None
        self._last_us = stamp_us
        if self._first is None and self._armed is not False:
            return None
        first = self._first = self._first or place
        north = (place[0] - first[0]) * self._metres_per_unit
        east = ((place[1] - first[1] + _TURN // 2) % _TURN - _TURN // 2) * self._metres_per_unit
        east *= math.cos(2.0 * math.pi * first[0] / _TURN)
        pose = switched_pose(Pose(np.array([north, east, first[2] - place[2]]), attitude))
        twist = switched_twist(np.concatenate([velocity @ attitude, turn_rate]))
        return TrueState(1000 * (stamp_us + self._offset_us), pose, pose.rotation @ twist[:3], twist[3:])
