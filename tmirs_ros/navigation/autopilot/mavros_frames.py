"""The four MAVLink messages about an origin, as fields of `mavros_msgs/Mavlink`. It needs no pymavlink.

MAVROS's own topics for the origin convert its altitude with a geoid, so they cannot say or set exactly 0.
"""

from __future__ import annotations

import struct
from typing import Any

from tmirs_ros.navigation.autopilot.origin import Origin

HEARTBEAT, GPS_GLOBAL_ORIGIN = 0, 49
AUTOPILOT_COMPONENT = 1
_OWN_COMPONENT = 197  # visual odometry
_COMMAND_LONG, _SET_GPS_GLOBAL_ORIGIN = 76, 48
_CRC_EXTRA = {_COMMAND_LONG: 152, _SET_GPS_GLOBAL_ORIGIN: 41}
_REQUEST_MESSAGE = 512
_PX4, _ARMED = 12, 128
_MAVLINK_2 = 253


def read_heartbeat(frame: Any) -> tuple[bool, bool]:
    """Whether it is PX4's, and whether the vehicle is armed."""
    autopilot, mode = _unpack("<5xBB", frame)
    return autopilot == _PX4, bool(mode & _ARMED)


def read_origin(frame: Any) -> Origin:
    return Origin(*_unpack("<3i", frame))


def origin_request(system: int, sequence: int) -> dict[str, Any]:
    payload = struct.pack("<f24xHBB", GPS_GLOBAL_ORIGIN, _REQUEST_MESSAGE, system, AUTOPILOT_COMPONENT)
    return _fields(_COMMAND_LONG, payload, system, sequence)


def origin_setting(origin: Origin, system: int, sequence: int) -> dict[str, Any]:
    payload = struct.pack("<3iB", origin.latitude, origin.longitude, origin.altitude, system)
    return _fields(_SET_GPS_GLOBAL_ORIGIN, payload, system, sequence)


def _unpack(layout: str, frame: Any) -> tuple[int, ...]:
    """MAVLink 2 drops a payload's last zeros, and MAVROS leaves other bytes in their place."""
    payload = struct.pack(f"<{len(frame.payload64)}Q", *frame.payload64)[: frame.len]
    return struct.unpack_from(layout, payload.ljust(struct.calcsize(layout), b"\0"))


def _fields(message_id: int, payload: bytes, system: int, sequence: int) -> dict[str, Any]:
    """`payload` must not end in a zero, which MAVROS would drop without mending the checksum."""
    header = bytes([len(payload), 0, 0, sequence % 256, system, _OWN_COMPONENT, message_id, 0, 0])
    words = -(-len(payload) // 8)
    return {
        "magic": _MAVLINK_2,
        "len": len(payload),
        "seq": sequence % 256,
        "sysid": system,
        "compid": _OWN_COMPONENT,
        "msgid": message_id,
        "checksum": _crc(header + payload + bytes([_CRC_EXTRA[message_id]])),
        "payload64": list(struct.unpack(f"<{words}Q", payload.ljust(8 * words, b"\0"))),
    }


def _crc(data: bytes) -> int:
    """CRC-16/MCRF4XX."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0x8408 if crc & 1 else 0)
    return crc
