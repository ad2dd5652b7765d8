"""The latched topics `site` and `calibration`."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node
from rclpy.timer import Timer

from tmirs_ros import msg
from tmirs_ros.messages.calibration import CalibrationStore, calibration_message, same_installation
from tmirs_ros.messages.common import Message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import (
    Installation,
    announces_calibration,
    installation_from_message,
    needs_calibration_message,
    site_message,
)
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.runtime.wire import Publisher, make

_PATIENCE_S = 1.0  # for an announced calibration; early sweeps are kept for longer


def publish_site(node: Node, installation: Installation, frame: str, topic: str = "site") -> None:
    _publish_calibration(node, installation.site, frame, _beside(topic))
    publisher = Publisher(node, msg.Site, topic, qos.LATCHED)
    publisher.publish(site_message(make, installation, node.get_clock().now().nanoseconds, frame))


def _publish_calibration(node: Node, site: Site, frame: str, topic: str) -> None:
    if needs_calibration_message(site):
        publisher = Publisher(node, msg.Calibration, topic, qos.LATCHED)
        publisher.publish(calibration_message(make, site, node.get_clock().now().nanoseconds, frame))


class SiteListener:
    """Calls `on_site` with each site, calibration included, that differs from the one before.

    It starts from `known`. A site that announces a calibration waits for it, whichever comes first.
    """

    def __init__(
        self,
        node: Node,
        on_site: Callable[[Installation], None],
        known: Installation | None = None,
        topic: str = "site",
    ) -> None:
        self._node, self._on_site, self._last = node, on_site, known
        self._faults = FaultLog(node.get_logger().warning, node.get_logger().info)
        self._calibrations = CalibrationStore()
        self._plain: Installation | None = None
        self._holding = False
        self._alarm: Timer | None = None
        self._topic = node.create_subscription(
            msg.Calibration, _beside(topic), self._receive_calibration, qos.CALIBRATIONS
        ).topic_name
        node.create_subscription(msg.Site, topic, self._receive_site, qos.LATCHED)
        if known is not None and needs_calibration_message(known.site):
            self._calibrations.add(calibration_message(make, known.site))

    def share(self, site: Site, frame: str) -> None:
        """Apply the calibration of `site` to the one that comes, and publish it for other nodes."""
        if site.calibration is None:
            raise InputError("parameter calibration: expected a scene that tmirs calibrate wrote")
        self._calibrations.add(calibration_message(make, site))
        _publish_calibration(self._node, site, frame, self._topic)

    def _receive_site(self, message: Message) -> None:
        try:
            self._plain = installation_from_message(message)
        except InputError as error:
            self._faults.report("bad site", f"{error}; ignored")
            return
        self._holding = announces_calibration(message)
        if not (self._holding or self._node.count_publishers(self._topic)):
            self._calibrations.clear()  # they ended with their publishers
        self._update()

    def _receive_calibration(self, message: Message) -> None:
        try:
            self._calibrations.add(message)
        except InputError as error:
            self._faults.report("bad calibration", f"{error}; ignored")
            return
        self._update()

    def _update(self) -> None:
        if self._plain is None:
            return
        calibrated = self._calibrations.applied_to(self._plain, self._faults)
        if self._alarm is not None:
            self._alarm.cancel()
        if calibrated is not None:
            self._faults.resolve("no calibration", "the calibration has come")
            self._deliver(calibrated)
            return
        if self._holding or len(self._calibrations):
            self._alarm = self._alarm or steady_timer(self._node, _PATIENCE_S, self._give_up)
            self._alarm.reset()
        if not self._holding:
            self._deliver(self._plain)

    def _give_up(self) -> None:
        assert self._alarm is not None and self._plain is not None
        self._alarm.cancel()
        cause = "is of other stations than the site" if len(self._calibrations) else "has not come"
        self._faults.report("no calibration", f"{self._topic} {cause}; going on without it")
        self._deliver(self._plain)

    def _deliver(self, installation: Installation) -> None:
        self._holding = False
        if self._last is None or not same_installation(self._last, installation):
            self._last = installation
            self._on_site(installation)


def _beside(site_topic: str) -> str:
    return "".join([*site_topic.rpartition("/")[:2], "calibration"])
