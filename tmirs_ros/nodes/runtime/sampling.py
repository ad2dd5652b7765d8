"""Reads fast topics at a slow rate without waking up for every message."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node

from tmirs_ros.messages.common import Message
from tmirs_ros.nodes.runtime import qos


class Sampler(CallbackGroup):
    """After each `sample()`, every subscription gets one message, its newest.

    In between, the executor does not wait on them and the middleware overwrites the one it keeps.
    """

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._node = node
        self._served: set[Any] = set()
        self.subscriptions: list[Any] = []

    def subscribe(self, message_type: Any, topic: str, callback: Callable[[Message], None]) -> None:
        self.subscriptions.append(
            self._node.create_subscription(
                message_type, topic, callback, qos.reliable(1), callback_group=self
            )
        )

    def unsubscribe(self) -> None:
        while self.subscriptions:
            self._node.destroy_subscription(self.subscriptions.pop())

    def sample(self) -> None:
        self._served.clear()

    def can_execute(self, entity: Any) -> bool:
        return entity not in self._served

    def beginning_execution(self, entity: Any) -> bool:
        self._served.add(entity)
        return True

    def ending_execution(self, entity: Any) -> None:
        pass
