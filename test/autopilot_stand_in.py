"""An autopilot's side of MAVLink, and a pose whose packet was worked out by hand."""

import math
import socket
import struct

import numpy as np
import pytest

from px4_height import Px4Height
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.navigation.autopilot.frames import State

mavlink = pytest.importorskip("pymavlink.dialects.v20.common")

KINDS = {"apm": mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, "px4": mavlink.MAV_AUTOPILOT_PX4}


def banked_state(stamp_ns=0):
    """3 m east, 4 m north and 5 m up, nose to the north, right side 60 degrees down."""
    return State(
        stamp_ns,
        Pose(np.array([3.0, 4.0, 5.0]), rotation_from_rpy(math.radians(60.0), 0.0, math.radians(90.0))),
        np.diag([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]) * 1e-4,
        np.array([1.0, 0.5, 0.25, 0.1, 0.2, 0.3]),
        np.diag([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]) * 1e-3,
    )


def check_banked(odometry):
    assert (odometry.x, odometry.y, odometry.z) == (4.0, 3.0, -5.0)
    assert odometry.q == pytest.approx([math.sqrt(3.0) / 2.0, 0.5, 0.0, 0.0], abs=1e-6)
    assert (odometry.vx, odometry.vy, odometry.vz) == (1.0, -0.5, -0.25)
    assert (odometry.rollspeed, odometry.pitchspeed, odometry.yawspeed) == pytest.approx((0.1, -0.2, -0.3))
    diagonal = [0, 6, 11, 15, 18, 20]
    assert np.take(odometry.pose_covariance, diagonal) * 1e4 == pytest.approx([2, 1, 3, 5, 4, 6])
    assert np.take(odometry.velocity_covariance, diagonal) * 1e3 == pytest.approx([1, 2, 3, 4, 5, 6])
    assert odometry.child_frame_id == mavlink.MAV_FRAME_BODY_FRD
    assert (odometry.reset_counter, odometry.quality) == (0, 81)  # 2.45 cm


def over_the_wire(packet, system=1, component=1):
    return mavlink.MAVLink(None).parse_char(packet.pack(mavlink.MAVLink(None, system, component)))


def true_state_packets(kind, time_s, ned=(0.0, 0.0, 0.0), velocity=(0.0, 0.0, 0.0)):
    """Level, nose to the north, `ned` metres from 60 N, 10 E, where a degree east is half."""
    place = 600_000_000 + int(ned[0] / 0.01113), 100_000_000 + int(2.0 * ned[1] / 0.01113)
    stamp_us, altitude, rates = round(time_s * 1e6), 500.0 - ned[2], (0.1, 0.2, 0.3)
    if kind == "px4":
        rest = *place, round(altitude * 1e3), *(round(100.0 * speed) for speed in velocity), *[0] * 5
        return [mavlink.MAVLink_hil_state_quaternion_message(stamp_us, [1, 0, 0, 0], *rates, *rest)]
    return [
        mavlink.MAVLink_raw_imu_message(stamp_us, *[0] * 9),
        mavlink.MAVLink_sim_state_message(1, *[0] * 9, *rates, 0, 0, altitude, 0, 0, *velocity, *place),
    ]


class StandIn:
    """It keeps what it hears, and answers for its parameters and its origin.

    ArduPilot takes an origin once. PX4 takes every one, and `filter` follows what that does to its height.
    """

    def __init__(self, kind, parameters=None, origin=None, release=(1, 16)):
        self.kind, self.parameters, self.origin = kind, parameters or {}, None
        self.armed, self.takes_origin, self.heard = False, True, []
        self.filter = Px4Height(release) if kind == "px4" else None
        if origin:
            self.set_origin(*origin)

    def set_origin(self, latitude, longitude, altitude_mm):
        if self.filter:
            self.filter.set_origin(altitude_mm / 1e3)
        if self.filter or not self.origin:
            self.origin = (latitude, longitude, altitude_mm)

    def find_gnss(self, latitude, longitude, altitude_m):
        """PX4's first good fix."""
        if not self.origin:
            self.origin = (latitude, longitude, round(1e3 * self.filter.find_gnss(altitude_m)))

    def of_type(self, name):
        return [packet for packet in self.heard if packet.get_type() == name]

    def heartbeat(self, status=mavlink.MAV_STATE_STANDBY):
        return mavlink.MAVLink_heartbeat_message(2, KINDS[self.kind], 128 * self.armed, 0, status, 3)

    def answers(self, packet):
        self.heard.append(packet)
        kind = packet.get_type()
        if kind == "SET_GPS_GLOBAL_ORIGIN" and self.takes_origin:
            self.set_origin(packet.latitude, packet.longitude, packet.altitude)
        if kind == "ODOMETRY" and self.filter:
            self.filter.fuse(packet.time_usec / 1e6, -packet.z)
        if kind == "COMMAND_LONG" and (packet.command, packet.param1) == (512, 49) and self.origin:
            yield mavlink.MAVLink_gps_global_origin_message(*self.origin)
        if kind == "PARAM_REQUEST_READ" and packet.param_id in self.parameters:
            value = self.parameters[packet.param_id]
            if self.kind == "px4":
                (value,) = struct.unpack("<f", struct.pack("<i", value))
            yield mavlink.MAVLink_param_value_message(packet.param_id.encode(), value, 6, 1, 0)


class LoopbackStandIn(StandIn):
    """Behind a UDP port of 127.0.0.1. It runs while `serve` is being called."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._socket, self._peer = socket.socket(type=socket.SOCK_DGRAM), None
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._codec = mavlink.MAVLink(None, 1, 1)
        self.url = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"

    def send(self, packet):
        self._socket.sendto(packet.pack(self._codec), self._peer)

    def serve(self):
        while True:
            try:
                data, self._peer = self._socket.recvfrom(1024)
            except BlockingIOError:
                return
            for packet in self._codec.parse_buffer(data):
                for answer in [*self.answers(packet), *[self.heartbeat()] * (packet.get_msgId() == 0)]:
                    self.send(answer)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()
