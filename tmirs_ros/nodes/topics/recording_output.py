"""Publishes one vehicle's recording as its radio once did."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node

from tmirs_ros import msg
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.files.sources import open_source
from tmirs_ros.messages.common import nanoseconds_from_header
from tmirs_ros.messages.radio import Installation, plan_message, sweep_messages
from tmirs_ros.messages.results import report_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, Sweep
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.vehicles import under
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.site_topic import publish_site


class RecordingOutput:
    """Calls `on_answer` with the vehicle and the stamp of each `status` of its estimator."""

    def __init__(self, node: Node, path: str, vehicle: str, on_answer: Callable[[str, int], None]) -> None:
        self._node = node
        self.source = source = open_source(path, vehicle=vehicle or None)
        first = next(iter(source), None)
        if first is None:
            raise InputError(f"{path}: expected at least one frame, got none")
        kind, topic = (msg.Sweep, "sweep") if isinstance(first, Sweep) else (msg.LinkReport, "report")
        publish_site(node, Installation(source.site, source.plan), Frames(node).map, under(vehicle, "site"))
        self._publisher = Publisher(node, kind, under(vehicle, topic), qos.SWEEPS)
        self._plans = Publisher(node, msg.BeamPlan, under(vehicle, "beam_plan"), qos.BEAM_PLANS)
        self._status = node.create_subscription(
            msg.TrackerStatus,
            under(vehicle, "status"),
            lambda status: on_answer(vehicle, nanoseconds_from_header(status.header)),
            qos.STATUS,
        )
        self.topic: str = self._publisher.topic_name

    @property
    def is_heard(self) -> bool:
        return bool(
            self._publisher.get_subscription_count() and self._node.count_publishers(self._status.topic_name)
        )

    def send(self, frame: Sweep | LinkReport, stamp_ns: int) -> None:
        if frame.plan.plan_id != SEARCH_PLAN_ID:
            self._plans.publish(plan_message(make, frame.plan, stamp_ns))
        site = self.source.site
        if isinstance(frame, Sweep):
            messages = sweep_messages(make, site, frame, stamp_ns)
        else:
            reporting = {*frame.paths.receiver.tolist(), *frame.silent}
            present = sorted(index for index in reporting if frame.silent.get(index) != "missing")
            messages = [report_message(make, site, frame, index, stamp_ns) for index in present]
        for message in messages:
            self._publisher.publish(message)
