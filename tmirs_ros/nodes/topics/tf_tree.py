"""Which frames TF can place at present."""

from __future__ import annotations

import math
import time

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from tf2_msgs.msg import TFMessage

from tmirs_ros.nodes.runtime.inbox import Inbox

_LIFETIME_S = 1.0
# Only the frames' names are wanted, so a sample of the transforms will do.
_SAMPLE = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TfTree:
    """Listens from `update` until `rest`."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._inboxes: dict[Inbox, float] = {}
        self._parents: dict[str, tuple[str, float]] = {}

    def update(self) -> None:
        self._inboxes = self._inboxes or {
            Inbox(self._node, TFMessage, "/tf", _SAMPLE): _LIFETIME_S,
            Inbox(self._node, TFMessage, "/tf_static", _STATIC): math.inf,
        }
        for inbox, lifetime_s in self._inboxes.items():
            for message, arrival_s in inbox.take():
                for transform in message.transforms:
                    self._parents[transform.child_frame_id] = (
                        transform.header.frame_id,
                        arrival_s + lifetime_s,
                    )

    def rest(self) -> None:
        while self._inboxes:
            self._node.destroy_subscription(self._inboxes.popitem()[0].subscription)

    def reaches(self, frame: str, root: str) -> bool:
        for _ in self._parents:  # no further, should the frames form a ring
            frame, expiry_s = self._parents.get(frame, ("", 0.0))
            if expiry_s < time.monotonic():
                return False
            if frame == root:
                return True
        return False
