"""The small packets that every talk with an autopilot needs."""

from __future__ import annotations

from typing import Any

from pymavlink.dialects.v20 import common as mavlink

Packet = Any


def heartbeat() -> Packet:
    """Not a ground station's, which would keep the autopilot from missing the real one."""
    return mavlink.MAVLink_heartbeat_message(
        mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3
    )


def command(system: int, number: int, first: float, second: float = 0.0) -> Packet:
    component = mavlink.MAV_COMP_ID_AUTOPILOT1
    return mavlink.MAVLink_command_long_message(system, component, number, 0, first, second, 0, 0, 0, 0, 0)


def request(system: int, message_id: int) -> Packet:
    return command(system, mavlink.MAV_CMD_REQUEST_MESSAGE, message_id)


def is_from_autopilot(packet: Packet, system: int) -> bool:
    return (packet.get_srcSystem(), packet.get_srcComponent()) == (system, mavlink.MAV_COMP_ID_AUTOPILOT1)


def is_armed(beat: Packet) -> bool:
    return bool(beat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
