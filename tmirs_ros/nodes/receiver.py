"""The `receiver` node: turns one receiver's sweeps into short reports."""

from __future__ import annotations

from dataclasses import dataclass

from rclpy.node import Node

from tmirs_ros import msg
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.intake import Arrival
from tmirs_ros.messages.radio import Installation, receiver_index
from tmirs_ros.messages.results import report_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.site_topic import SiteListener
from tmirs_ros.nodes.topics.sweep_input import SweepInput


@dataclass(frozen=True)
class ReceiverParameters:
    receiver: str = parameter("", "This receiver's name in the site. Empty: the node's name.")


class ReceiverNode(Node):
    def __init__(self) -> None:
        super().__init__("receiver", namespace=DEFAULT_NAMESPACE)
        self._name = declare_group(self, ReceiverParameters).receiver or self.get_name()
        self._faults = FaultLog(self.get_logger().warning, self.get_logger().info)
        self._reports = Publisher(self, msg.LinkReport, "report", qos.SWEEPS)
        self._input = SweepInput(self, self._faults, self._report, read_plans=True)
        SiteListener(self, self._set_site)
        self.get_logger().info(f"waiting for the site on {self.resolve_topic_name('site')}")

    def _set_site(self, installation: Installation) -> None:
        try:
            self._index = receiver_index(installation.site, self._name)
        except InputError as error:
            raise InputError(f"parameter receiver: {error}") from None
        self._site = installation.site
        self._input.set_site(installation, only=self._name)
        self.get_logger().info(f"reporting for {self._name}")

    def _report(self, arrival: Arrival) -> None:
        assert isinstance(arrival.measurement, Sweep)
        try:
            report = measure_links(self._site, arrival.measurement)
        except (ValueError, ArithmeticError) as error:
            self._faults.report("estimation failed", f"{error}; sweep ignored")
            return
        if report.silent.get(self._index) == "bad_samples":
            self._faults.report("bad samples", "they are not finite")
        self._reports.publish(report_message(make, self._site, report, self._index, arrival.stamp_ns))
