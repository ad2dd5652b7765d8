"""The parameters that name an autopilot and the way to it."""

from __future__ import annotations

from dataclasses import dataclass

from rclpy.node import Node

from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.address import Address, address_from_url, require_packages
from tmirs_ros.navigation.autopilot.settings import RULES
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter


@dataclass(frozen=True)
class LinkParameters:
    url: str = parameter("", "The link to the autopilot, such as udpout:127.0.0.1:14540. It has no default.")
    autopilot: str = parameter("", "px4, or apm for ArduPilot. It has no default.", choices=tuple(RULES))
    target_system: int = parameter(1, "The autopilot's MAVLink system id.", minimum=1, maximum=255)


def declare_link(node: Node) -> tuple[LinkParameters, Address]:
    """Once this has returned, pymavlink can be imported."""
    settings = declare_group(node, LinkParameters)
    try:
        address = address_from_url(settings.url)
    except InputError as error:
        raise InputError(f"parameter url: {error}") from None
    require_packages(address)
    return settings, address
