"""The node that shows the site and its vehicles in a browser."""

from __future__ import annotations

import os
import threading
import webbrowser
from dataclasses import dataclass
from importlib.util import find_spec

from rclpy.node import Node

from tmirs_ros.model.errors import InputError
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.topics.vehicle_watch import VehicleWatch

# Without one of these, Python would start a text browser in the terminal.
_DESKTOP = ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")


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
        steady_timer(self, 1.0 / self._watch.settings.rate_hz, self._tick)

    def destroy_node(self) -> None:
        self._view.close()
        super().destroy_node()

    def _tick(self) -> None:
        self._watch.update()
        self._view.show(self._watch.pictures)
