"""An executor whose turns are cheap."""

from __future__ import annotations

from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.service import Service
from rclpy.waitable import Waitable

from tmirs_ros.nodes.runtime.timers import steady_timer

_ROUND_S = 0.1


class LeanExecutor(SingleThreadedExecutor):
    """Looks at services and middleware events once a round, and ends a turn at least that often.

    rclpy builds its wait set anew for every turn, and most of that work goes into the parameter
    services and the event handlers that come with each node and topic.
    """

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._looked_at: set[Any] = set()
        steady_timer(node, _ROUND_S, self._start_round)
        self.add_node(node)

    def can_execute(self, entity: Any) -> bool:
        if entity in self._looked_at:
            return False
        if isinstance(entity, Service | Waitable):
            self._looked_at.add(entity)
        return bool(super().can_execute(entity))

    def _start_round(self) -> None:
        self._looked_at.clear()
