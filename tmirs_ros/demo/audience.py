"""The demo's dealings with the browser view: it waits for a page, and tells it how the flight ended."""

from __future__ import annotations

import math
import time

from rclpy.node import Node
from std_msgs.msg import String

from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.page_topics import ENDING_TOPIC, PAGE_TOPIC

_WAIT_S = 30.0  # then the flight starts unwatched
_DELIVERY_S = 2.0


class Audience:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._endings = Publisher(node, String, ENDING_TOPIC, qos.STREAM)
        self._deadline_s = math.inf
        self.is_awaited = False

    def awaited(self) -> str:
        """What the flight still waits for; empty once it may start."""
        if self._deadline_s == math.inf:
            if not self._endings.get_subscription_count():
                return "the nodes"
            self._deadline_s = time.monotonic() + _WAIT_S
        is_open = self._node.count_publishers(self._node.resolve_topic_name(PAGE_TOPIC))
        self.is_awaited = not is_open and time.monotonic() < self._deadline_s
        return f"the page to be opened, for at most {_WAIT_S:g} s" if self.is_awaited else ""

    def tell(self, ending: str) -> None:
        self._endings.publish(make("std_msgs/msg/String", data=ending.encode(errors="replace").decode()))
        self._endings.flush(_DELIVERY_S)
