"""The names of the TF frames, as parameters."""

from __future__ import annotations

from rclpy.node import Node

from tmirs_ros.model.errors import InputError
from tmirs_ros.nodes.parameters import declare


class Frames:
    """The prefix goes before every name but the world's, so that several instances share one tree."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._prefix: str = declare(
            node, "frame_prefix", "", "Put before every frame name but map_frame, for example uav1/."
        )
        self.map = self._declare("map_frame", "map", "The world frame of the site, z up.", prefix="")
        self.odom = self._declare("odom_frame", "odom", "The frame of the vehicle's own odometry.")
        self.base_link = self._declare("base_frame", "base_link", "The vehicle's frame.")
        self.irs_link = self._declare("irs_frame", "irs_link", "The surface's frame.")

    def station(self, name: str) -> str:
        return self._declare(f"station_frames.{name}", name, f"The frame of the station {name}.")

    def _declare(self, parameter: str, default: str, description: str, prefix: str | None = None) -> str:
        name = declare(self._node, parameter, default, description)
        # tf2 refuses a leading slash, which a namespace used as a prefix brings along.
        frame = ((self._prefix if prefix is None else prefix) + name).lstrip("/")
        if not (name and frame):
            raise InputError(f"parameter {parameter}: expected a frame name, got {name!r}")
        return frame
