"""The names of the TF frames, as parameters."""

from __future__ import annotations

from rclpy.node import Node

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.nodes.runtime.parameters import declare
from tmirs_ros.nodes.runtime.typos import STATION_FRAMES, given_parameters, warn_of_unknown
from tmirs_ros.nodes.runtime.vehicles import under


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
        self._base_name: str = declare(node, "base_frame", "base_link", "")
        self.irs_link = self._declare("irs_frame", "irs_link", "The surface's frame.")
        self._check_distinct([])

    def base_link_of(self, vehicle: str) -> str:
        """As the estimator of that vehicle of a fleet names it."""
        return (self._prefix + under(vehicle, self._base_name)).lstrip("/")

    def stations(self, site: Site) -> list[str]:
        """In the order of `site.stations`."""
        names = [station.name for station in site.stations]
        known = [STATION_FRAMES + name for name in names]
        frames = [self._declare(STATION_FRAMES + name, name, f"The frame of {name}.") for name in names]
        for given in given_parameters(self._node):
            if given.startswith(STATION_FRAMES) and given not in known:
                warn_of_unknown(self._node, given, known)
        self._check_distinct(frames)
        return frames

    def _check_distinct(self, stations: list[str]) -> None:
        frames = [self.map, self.odom, self.base_link, self.irs_link, *stations]
        for frame in frames:
            if frames.count(frame) > 1:
                raise InputError(f"expected a different name for each frame, got {frame!r} twice")

    def _declare(self, parameter: str, default: str, description: str, prefix: str | None = None) -> str:
        name = declare(self._node, parameter, default, description)
        # tf2 refuses a leading slash, which a namespace used as a prefix brings along.
        frame = ((self._prefix if prefix is None else prefix) + name).lstrip("/")
        if not (name and frame):
            raise InputError(f"parameter {parameter}: expected a frame name, got {name!r}")
        return frame
