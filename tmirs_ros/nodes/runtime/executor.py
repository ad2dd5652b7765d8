"""An executor whose turns are cheap."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from tmirs_ros.messages.common import NANOSECONDS

_ROUND_S = 0.1
_EVENT_PERIOD_S = 1.0


class LeanExecutor:
    """Waits on timers, subscriptions and guard conditions alone, and calls their callbacks directly.

    rclpy's executor builds a wait set and a task for every callback, and most of that work goes into
    the parameter services and event handlers of each node. It is kept for those, and runs when a
    request waits, which is looked for once a round. A turn ends at least that often.

    rclpy's events executor ignores callback groups, so every message would wake the node.
    """

    def __init__(self, *nodes: Node) -> None:
        self._nodes = nodes
        self._wait_sets: dict[tuple[int, ...], Any] = {}
        self._round_due_s = self._events_due_s = 0.0
        self._rest = _RestExecutor()
        for node in nodes:
            self._rest.add_node(node)

    def spin_once(self) -> None:
        now_s = time.monotonic()
        if now_s >= self._round_due_s:
            self._round_due_s = now_s + _ROUND_S
            if now_s >= self._events_due_s or self._has_requests():
                self._events_due_s = now_s + _EVENT_PERIOD_S
                self._rest.run_what_is_ready()
        for run, entity in self._wait(self._round_due_s - now_s):
            group = entity.callback_group
            if group.beginning_execution(entity):
                try:
                    run(entity)
                finally:
                    group.ending_execution(entity)

    def _wait(self, timeout_s: float) -> list[tuple[Any, Any]]:
        """What is ready, each with the function that runs it."""
        nodes = self._nodes
        timers = [timer for node in nodes for timer in node.timers if _can_run(timer)]
        subscriptions = [one for node in nodes for one in node.subscriptions if _can_run(one)]
        guards = [guard for node in nodes for guard in node.guards]
        waiting = self._empty_wait_set(len(subscriptions), len(guards), len(timers), 0, 0)
        places = [
            *((_run_timer, one, "timer", waiting.add_timer(one.handle)) for one in timers),
            *((_deliver, one, "subscription", waiting.add_subscription(one.handle)) for one in subscriptions),
            *((_call, one, "guard_condition", waiting.add_guard_condition(one.handle)) for one in guards),
        ]
        waiting.wait(round(timeout_s * NANOSECONDS))
        return [(run, entity) for run, entity, kind, index in places if waiting.is_ready(kind, index)]

    def _has_requests(self) -> bool:
        """Or answers to this process's own."""
        clients = [client for node in self._nodes for client in node.clients]
        services = [service for node in self._nodes for service in node.services]
        waiting = self._empty_wait_set(0, 0, 0, len(clients), len(services))
        for client in clients:
            waiting.add_client(client.handle)
        for service in services:
            waiting.add_service(service.handle)
        waiting.wait(0)
        return bool(waiting.get_ready_entities("service") or waiting.get_ready_entities("client"))

    def _empty_wait_set(self, *counts: int) -> Any:
        """`counts` are of subscriptions, guard conditions, timers, clients and services."""
        if counts not in self._wait_sets:
            # Room for an event, because a wait set without any room is an error.
            self._wait_sets[counts] = rclpy_implementation.WaitSet(*counts, 1, self._nodes[0].context.handle)
        self._wait_sets[counts].clear_entities()
        return self._wait_sets[counts]


class _RestExecutor(SingleThreadedExecutor):
    def can_execute(self, entity: Any) -> bool:
        is_taken = isinstance(entity, Subscription | Timer | GuardCondition)
        return not is_taken and bool(super().can_execute(entity))

    def run_what_is_ready(self) -> None:
        with suppress(TimeoutException):
            while True:
                task, _, _ = self.wait_for_ready_callbacks(timeout_sec=0.0)
                task()
                task.result()  # raises what the callback raised


def _can_run(entity: Any) -> bool:
    return bool(entity.callback_group.can_execute(entity))


def _run_timer(timer: Any) -> None:
    try:
        if not timer.handle.is_timer_ready():  # an earlier callback of this turn reset it
            return
        timer.handle.call_timer()
    except InvalidHandle:  # or destroyed it
        return
    timer.callback()


def _deliver(subscription: Any) -> None:
    try:
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    except InvalidHandle:
        return
    if taken is not None:
        kind = getattr(subscription, "_callback_type", None)  # Humble has one kind only
        subscription.callback(*taken[: 2 if kind and kind.name == "WithMessageInfo" else 1])


def _call(guard: Any) -> None:
    guard.callback()
