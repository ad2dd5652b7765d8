"""The latched `site` topic."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node

from tmirs_ros.messages.common import Message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation, installation_from_message, site_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.msg import Site
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.factory import make


def publish_site(node: Node, installation: Installation, frame: str) -> None:
    publisher = node.create_publisher(Site, "site", qos.LATCHED)
    publisher.publish(site_message(make, installation, node.get_clock().now().nanoseconds, frame))


class SiteListener:
    """Calls `on_site` with each site that differs from the one before, starting from `known`."""

    def __init__(
        self,
        node: Node,
        on_site: Callable[[Installation], None],
        known: Installation | None = None,
        topic: str = "site",
    ) -> None:
        self._on_site = on_site
        self._faults = FaultLog(node.get_logger().warning)
        self._last = None if known is None else site_message(make, known)
        node.create_subscription(Site, topic, self._receive, qos.LATCHED)

    def _receive(self, message: Message) -> None:
        message.header = message.search_plan.header = make("std_msgs/msg/Header")
        if self._last is not None:
            self._last.header = self._last.search_plan.header = message.header
            if message == self._last:
                return
        try:
            installation = installation_from_message(message)
        except InputError as error:
            self._faults.report("bad site", f"{error}; ignored")
            return
        self._last = message
        self._on_site(installation)
