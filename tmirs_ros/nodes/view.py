"""The node that shows the site and its vehicles in a browser."""

from __future__ import annotations

import itertools
import os
import threading
import webbrowser
from dataclasses import dataclass
from importlib.util import find_spec

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Empty, String

from tmirs_ros.model.errors import InputError
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.topics.health import HINT_KEY
from tmirs_ros.nodes.topics.page_topics import ENDING_TOPIC, PAGE_TOPIC
from tmirs_ros.nodes.topics.vehicle_watch import VehicleWatch
from tmirs_ros.view.vehicle import ENDED

# Without one of these, Python would start a text browser in the terminal.
_DESKTOP = ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
_TEXT_PERIOD_S = 0.25  # faster, its numbers could not be read


@dataclass(frozen=True)
class ViewParameters:
    port: int = parameter(
        8080, "On 127.0.0.1; if it is taken, the next free one.", minimum=1024, maximum=65000
    )
    open_browser: bool = parameter(False, "Open the page, where there is a desktop.")


class ViewNode(Node):
    def __init__(self) -> None:
        super().__init__("view", namespace=DEFAULT_NAMESPACE)
        settings = declare_group(self, ViewParameters)
        self._watch = VehicleWatch(self)
        if find_spec("viser") is None:
            raise InputError("this needs viser: pip install viser")
        from tmirs_ros.view.browser import BrowserView

        self._view = BrowserView(settings.port, self._watch.world)
        self.get_logger().info(f"the flight is shown at {self._view.url}")
        if settings.open_browser and any(map(os.environ.get, _DESKTOP)):
            threading.Thread(target=webbrowser.open, args=[self._view.url], daemon=True).start()
        self._diagnostics = Inbox(self, DiagnosticArray, "/diagnostics", qos.STATUS)
        self._endings, self._ending = Inbox(self, String, ENDING_TOPIC, qos.STREAM), ""
        self._was_watched = False
        steady_timer(self, 1.0 / self._watch.settings.rate_hz, self._draw)
        steady_timer(self, _TEXT_PERIOD_S, self._tell)

    def destroy_node(self) -> None:
        """An open page keeps what it showed last."""
        self._ending = self._ending or "The view has been stopped."
        self._tell()
        self._view.close()
        super().destroy_node()

    def _draw(self) -> None:
        if self._ending:
            for picture in self._watch.pictures:
                picture.fall_silent(ENDED)
        else:
            self._watch.update()
        self._view.show(self._watch.pictures)
        if self._view.is_watched and not self._was_watched:
            self._was_watched = True
            self.create_publisher(Empty, PAGE_TOPIC, qos.STREAM)

    def _tell(self) -> None:
        for message, _ in self._endings.take():
            self._ending = message.data
        if self._ending:
            self._draw()
        else:
            self._watch.compare_with_truth()
            self._read_hints()
        self._view.tell(self._watch.pictures, self._ending)

    def _read_hints(self) -> None:
        statuses = [status for message, _ in self._diagnostics.take() for status in message.status]
        for picture, status in itertools.product(self._watch.pictures, statuses):
            node, _, subject = status.name.partition(": ")
            namespace = f"{self.get_namespace()}/{picture.name}".strip("/")
            if subject == "tracking" and node.rpartition("/")[0] == namespace:
                keys = (pair.key for pair in status.values if pair.key.startswith(HINT_KEY))
                picture.hints = [key.removeprefix(HINT_KEY) for key in keys]
