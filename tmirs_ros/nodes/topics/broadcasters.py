"""TF broadcasters, with the topics and the QoS of tf2_ros's."""

from __future__ import annotations

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from tmirs_ros.messages.common import Message
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.wire import Publisher, make


class Broadcaster:
    """Sends lists of `TransformStamped` on `/tf`."""

    def __init__(self, node: Node) -> None:
        self._publisher = Publisher(node, TFMessage, "/tf", qos.TF)
        self.count_listeners = self._publisher.get_subscription_count

    def send(self, transforms: list[Message]) -> None:
        self._publisher.publish(make("tf2_msgs/msg/TFMessage", transforms=transforms))


class StaticBroadcaster:
    """Latches one list of `TransformStamped` on `/tf_static`; each call replaces the one before."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher: Publisher | None = None

    def send(self, transforms: list[Message]) -> None:
        self._publisher = self._publisher or Publisher(self._node, TFMessage, "/tf_static", qos.LATCHED)
        self._publisher.publish(make("tf2_msgs/msg/TFMessage", transforms=transforms))
