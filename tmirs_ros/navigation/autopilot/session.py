"""The conversation with an autopilot: heartbeats, clocks, the origin, and the poses. It does no I/O."""

from __future__ import annotations

import math
from collections.abc import Callable

from pymavlink.dialects.v20 import common as mavlink

from tmirs_ros.navigation.autopilot.audit import Audit
from tmirs_ros.navigation.autopilot.frames import State, mavlink_odometry_fields
from tmirs_ros.navigation.autopilot.height_guard import HeightGuard
from tmirs_ros.navigation.autopilot.origin import PLACEHOLDER, Origin
from tmirs_ros.navigation.autopilot.packets import Packet, heartbeat, is_armed, is_from_autopilot, request

COMPONENT = mavlink.MAV_COMP_ID_VISUAL_INERTIAL_ODOMETRY
ODOMETRY_BYTES = 245

# ArduPilot drops any frame but LOCAL_FRD. PX4 takes that one as having no north.
_FRAMES = {"apm": mavlink.MAV_FRAME_LOCAL_FRD, "px4": mavlink.MAV_FRAME_LOCAL_NED}
# Up to a second after ArduPilot gets its origin, its barometer adds the height it then has to all later ones.
_SETTLE_S = {"apm": 1.2, "px4": 0.0}
_KINDS = {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: "apm", mavlink.MAV_AUTOPILOT_PX4: "px4"}
_BEAT_S = 1.0
_ANSWER_S = 0.4  # there and back over a telemetry radio
_SILENCE_S = 3.0
_RESTART_MS = 1000  # its clock running back by more is a restart, not a late packet


class Session:
    """`clock` gives nanoseconds on the clock of the poses' stamps.

    Silence never stops the poses: the way down may have failed alone, with the vehicle in the air.
    """

    def __init__(
        self,
        autopilot: str,
        system: int,
        origin: Origin | None,
        send: Callable[[Packet], bool],
        clock: Callable[[], int],
    ) -> None:
        self.stranger: int | None = None  # the id of another system's autopilot on the link
        self.armed = False
        self._autopilot, self._system, self._send, self._clock = autopilot, system, send, clock
        self._guard = HeightGuard(self._set_origin) if autopilot == "px4" else None
        # A made-up origin would spoil PX4's use of GNSS, and only ArduPilot cannot fly without one.
        self.wanted_origin = (origin and origin.at_sea_level()) if self._guard else (origin or PLACEHOLDER)
        self._kind = autopilot
        self._heard_s = -math.inf
        self._origin_sent_s = math.inf  # the first time
        self._meet_anew()

    def _meet_anew(self) -> None:
        self.audit = Audit(self._autopilot, self._system, self._send)
        self.origin: Origin | None = None  # the one that the autopilot reports
        self._origin_set_s, self._beat_s = math.inf, -math.inf
        self._origin_asked_s: float | None = None
        self._boot_ms = 0

    @property
    def is_heard(self) -> bool:
        return 0.0 <= self._now_s() - self._heard_s < _SILENCE_S

    @property
    def wrong_kind(self) -> str:
        """What the autopilot says it is, if that is the other one."""
        return "" if self._kind == self._autopilot else self._kind

    @property
    def height_problem(self) -> str:
        return self._guard.problem if self._guard else ""

    @property
    def awaits_origin(self) -> bool:
        """Whether the poses are held back. Sent first, they would leave ArduPilot with a wrong height."""
        if self.wanted_origin is None or self.armed:
            return False
        since_s = self._origin_set_s
        if not (self._autopilot == "apm" and self.is_heard):
            since_s = min(since_s, self._origin_sent_s)
        return since_s == math.inf or 0.0 <= self._now_s() - since_s < _SETTLE_S[self._autopilot]

    def turn(self) -> None:
        now_s = self._now_s()
        if not 0.0 <= now_s - self._beat_s < _BEAT_S and self._send(heartbeat()):
            self._beat_s = now_s
            if self.is_heard and not self.armed:
                self._send(request(self._system, mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED))
        if self.origin is None or self._guard:  # PX4's can change, and its one word of that can be lost
            self._seek_origin(now_s)
        if self.is_heard and not self.wrong_kind:
            self.audit.turn(now_s)

    def hear(self, packet: Packet) -> None:
        kind, now_s = packet.get_type(), self._now_s()
        if not is_from_autopilot(packet, self._system):
            if kind == "HEARTBEAT" and packet.autopilot in _KINDS:
                self.stranger = packet.get_srcSystem()
            return
        boot_ms = getattr(packet, "time_boot_ms", self._boot_ms)
        is_booting = kind == "HEARTBEAT" and packet.system_status == mavlink.MAV_STATE_BOOT
        if not self.is_heard or is_booting or boot_ms < self._boot_ms - _RESTART_MS:
            self._meet_anew()
        self._heard_s, self._boot_ms = now_s, getattr(packet, "time_boot_ms", self._boot_ms)
        if kind == "HEARTBEAT":
            self._kind, self.armed = _KINDS.get(packet.autopilot, self._autopilot), is_armed(packet)
            if self._guard and not self.wrong_kind:
                self._guard.hear_arming(self.armed, now_s)
        elif kind == "TIMESYNC" and packet.tc1 == 0:
            self._send(mavlink.MAVLink_timesync_message(self._clock(), packet.ts1))
        elif kind == "PARAM_VALUE":
            self.audit.hear_parameter(packet)
        elif kind == "LOCAL_POSITION_NED" and not self.armed:
            self.audit.hear_position(packet, now_s)
        elif kind == "GPS_GLOBAL_ORIGIN":
            self.origin = Origin(packet.latitude, packet.longitude, packet.altitude)
            self._origin_set_s = min(self._origin_set_s, now_s)
            if self._guard and not self.wrong_kind:
                self._guard.hear_origin(self.origin)

    def send_pose(self, state: State) -> bool:
        """Whether it left."""
        if self.wrong_kind or self.awaits_origin:
            return False
        if self._guard and not self._guard.admits_pose(self._now_s()):
            return False
        packet = mavlink.MAVLink_odometry_message(
            frame_id=_FRAMES[self._autopilot],
            child_frame_id=mavlink.MAV_FRAME_BODY_FRD,
            estimator_type=mavlink.MAV_ESTIMATOR_TYPE_VISION,
            **mavlink_odometry_fields(state),
        )
        self.audit.note_pose(packet, self._now_s())
        return self._send(packet)

    def _seek_origin(self, now_s: float) -> None:
        """Ask first, so that an origin that is there stays; if none is named, set it and ask again."""
        origin, asked_s = None if self.origin else self.wanted_origin, self._origin_asked_s
        if asked_s is not None and 0.0 <= now_s - asked_s < (_ANSWER_S if self.awaits_origin else _SILENCE_S):
            return
        may_be_flying = self.armed or (not self.is_heard and self._origin_sent_s != math.inf)
        if (
            origin
            and asked_s is not None
            and not (may_be_flying or self.wrong_kind)
            and self._set_origin(origin)
        ):
            self._origin_sent_s = min(self._origin_sent_s, now_s)
        self._origin_asked_s = now_s
        if self._send(request(self._system, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)) and self._guard:
            self._guard.await_report(now_s, _ANSWER_S)

    def _set_origin(self, origin: Origin) -> bool:
        place = origin.latitude, origin.longitude, origin.altitude
        return self._send(mavlink.MAVLink_set_gps_global_origin_message(self._system, *place))

    def _now_s(self) -> float:
        return self._clock() / 1e9
