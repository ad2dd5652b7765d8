"""TF broadcasters: tf2_ros's where it is installed, else the same message with the same QoS."""

from __future__ import annotations

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from tmirs_ros.messages.common import Message
from tmirs_ros.nodes.runtime import qos

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class Broadcaster:
    """Sends lists of `TransformStamped` on `/tf`."""

    def __init__(self, node: Node) -> None:
        if tf2_ros is None:
            publisher = node.create_publisher(TFMessage, "/tf", qos.TF)
            self.send = lambda transforms: publisher.publish(TFMessage(transforms=transforms))
        else:
            broadcaster = tf2_ros.TransformBroadcaster(node)
            publisher, self.send = broadcaster.pub_tf, broadcaster.sendTransform
        self.count_listeners = publisher.get_subscription_count


class StaticBroadcaster:
    """Latches one list of `TransformStamped` on `/tf_static`; each call replaces the one before."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = None

    def send(self, transforms: list[Message]) -> None:
        # A new publisher each time: some releases of tf2_ros never update a frame once sent.
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)
        if tf2_ros is None:
            publisher = self._node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
            publisher.publish(TFMessage(transforms=transforms))
        else:
            broadcaster = tf2_ros.StaticTransformBroadcaster(self._node)
            broadcaster.sendTransform(transforms)
            publisher = broadcaster.pub_tf
        self._publisher = publisher
