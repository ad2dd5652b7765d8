"""A subscription that is emptied in one go."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from tmirs_ros.messages.common import NANOSECONDS, Message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.nodes.runtime import wire
from tmirs_ros.nodes.runtime.bindings import bindings


class Inbox:
    """Calls `on_mail` when messages wait; `take` hands over all of them. Without it, nothing wakes.

    The executor delivers one message a turn, so a node that is behind would not see how far, and
    could not drop its oldest work. A turn also costs more than taking a message does.
    This package's own messages come as the plain objects of `wire`.
    Without rclpy's bindings, `take` has only what the executor has delivered.
    """

    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        profile: QoSProfile,
        on_mail: Callable[[], None] | None = None,
        raw: bool = False,
    ) -> None:
        self._on_mail = on_mail
        self._depth = profile.depth
        self._is_plain = not raw and message_type.__module__.startswith("tmirs_ros.")
        self._faults = FaultLog(node.get_logger().warning)
        self._mail: list[tuple[Message, float]] = []
        # Humble does not tell a callback when its message arrived.
        callback = self._receive if hasattr(Subscription, "CallbackType") else lambda m: self._receive(m, {})
        group = _NeverExecuted() if on_mail is None and bindings() else None
        self.subscription = node.create_subscription(
            message_type, topic, callback, profile, callback_group=group, raw=raw or self._is_plain
        )

    def take(self) -> list[tuple[Message, float]]:
        """The waiting messages, oldest first, each with its arrival on `time.monotonic`."""
        mail, self._mail = self._mail, []
        if bindings():
            with (handle := self.subscription.handle):
                while len(mail) <= self._depth and (
                    taken := handle.take_message(self.subscription.msg_type, self.subscription.raw)
                ):
                    mail.append((taken[0], _arrival_s(taken[1])))
        return self._unpacked(mail) if self._is_plain else mail

    def _unpacked(self, mail: list[tuple[bytes, float]]) -> list[tuple[Message, float]]:
        messages = []
        for packed, arrival_s in mail:
            try:
                messages.append((wire.unpack(self.subscription.msg_type, packed), arrival_s))
            except InputError as error:
                self._faults.report("damaged message", f"{self.subscription.topic_name}: {error}; ignored")
        return messages

    def _receive(self, message: Message, info: Mapping[str, Any]) -> None:
        self._mail = [*self._mail[-self._depth :], (message, _arrival_s(info))]
        if self._on_mail is not None:
            self._on_mail()


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, Subscription)  # its event handlers still report a QoS that cannot match


def _arrival_s(info: Mapping[str, Any]) -> float:
    received_ns = info.get("received_timestamp")  # on the system clock; some middlewares give 0
    waited_s = max(time.time_ns() - received_ns, 0) / NANOSECONDS if received_ns else 0.0
    return time.monotonic() - waited_s
