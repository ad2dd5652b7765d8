"""One node's line on `/diagnostics`."""

from __future__ import annotations

from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from tmirs_ros.messages.common import header_message
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.health import Verdict

_PERIOD_S = 1.0


def publish_diagnostics(node: Node, subject: str, hardware: str, judge: Callable[[], Verdict]) -> None:
    """Publish what `judge` says, once a second from now on."""
    publisher = Publisher(node, DiagnosticArray, "/diagnostics", qos.STREAM)

    def publish() -> None:
        verdict = judge()
        status = make(
            "diagnostic_msgs/msg/DiagnosticStatus",
            level=getattr(DiagnosticStatus, verdict.level),
            name=f"{node.get_fully_qualified_name().lstrip('/')}: {subject}",
            message=verdict.message,
            hardware_id=hardware,
            values=[
                make("diagnostic_msgs/msg/KeyValue", key=key, value=value)
                for key, value in verdict.values.items()
            ],
        )
        header = header_message(make, node.get_clock().now().nanoseconds)
        publisher.publish(make("diagnostic_msgs/msg/DiagnosticArray", header=header, status=[status]))

    steady_timer(node, _PERIOD_S, publish)
