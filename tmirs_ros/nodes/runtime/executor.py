"""An executor whose turns are cheap, and rclpy's own where that one cannot run."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.guard_condition import GuardCondition
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from tmirs_ros.messages.common import NANOSECONDS
from tmirs_ros.nodes.runtime.bindings import bindings

_ROUND_S = 0.1
_EVENT_PERIOD_S = 1.0


def executor_for(*nodes: Node) -> LeanExecutor | StockExecutor:
    if bindings():
        with suppress(AttributeError, TypeError):  # they are there, but are no longer called in this way
            return LeanExecutor(*nodes)
    nodes[0].get_logger().info("this rclpy lacks the bindings of the fast executor, so its own is used")
    return StockExecutor(*nodes)


class StockExecutor:
    def __init__(self, *nodes: Node) -> None:
        self._executor = SingleThreadedExecutor()
        for node in nodes:
            self._executor.add_node(node)

    def spin_once(self) -> None:
        self._executor.spin_once(timeout_sec=_ROUND_S)


class LeanExecutor:
    """Waits on timers, subscriptions and guard conditions alone, and calls their callbacks directly.

    rclpy's executor builds a wait set and a task for every callback, and most of that work goes into
    the parameter services and event handlers of each node. It is kept for those, and runs when a
    request waits, which is looked for once a round. A turn ends at least that often.

    rclpy's events executor ignores callback groups, so every message would wake the node.
    """

    def __init__(self, *nodes: Node) -> None:
        self._nodes = nodes
        self._entities: list[Any] = []
        self._waiting = _Waiting([], nodes[0].context.handle)
        self._request_sets: dict[tuple[int, int], Any] = {}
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
            run(entity)

    def _wait(self, timeout_s: float) -> list[tuple[Any, Any]]:
        """What is ready, each with the function that runs it."""
        entities = [one for node in self._nodes for one in (*node.timers, *node.subscriptions, *node.guards)]
        if entities != self._entities:
            self._entities, self._waiting = entities, _Waiting(entities, self._nodes[0].context.handle)
        return self._waiting.wait(timeout_s)

    def _has_requests(self) -> bool:
        """Or answers to this process's own."""
        clients = [client for node in self._nodes for client in node.clients]
        services = [service for node in self._nodes for service in node.services]
        counts = len(clients), len(services)
        if counts not in self._request_sets:
            self._request_sets[counts] = _wait_set(self._nodes[0].context.handle, 0, 0, 0, *counts)
        waiting = self._request_sets[counts]
        waiting.clear_entities()
        for client in clients:
            waiting.add_client(client.handle)
        for service in services:
            waiting.add_service(service.handle)
        waiting.wait(0)
        return bool(waiting.get_ready_entities("service") or waiting.get_ready_entities("client"))


class _Waiting:
    """A wait set for one list of timers, subscriptions and guard conditions."""

    def __init__(self, entities: list[Any], context: Any) -> None:
        timers, subscriptions, guards = (
            [one for one in entities if isinstance(one, kind) and one.callback_group.can_execute(one)]
            for kind in (Timer, Subscription, GuardCondition)
        )
        self._set = waiting = _wait_set(context, len(subscriptions), len(guards), len(timers), 0, 0)
        kinds = (
            ("timer", timers, waiting.add_timer, _run_timer),
            ("subscription", subscriptions, waiting.add_subscription, _deliver),
            ("guard_condition", guards, waiting.add_guard_condition, _call),
        )
        self._additions = [(add, one.handle) for _, members, add, _ in kinds for one in members]
        self._runs = {
            kind: {one.handle.pointer: (run, one) for one in members}
            for kind, members, _, run in kinds
            if members
        }

    def wait(self, timeout_s: float) -> list[tuple[Any, Any]]:
        self._set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        self._set.wait(round(timeout_s * NANOSECONDS))
        return [runs[one] for kind, runs in self._runs.items() for one in self._set.get_ready_entities(kind)]


def _wait_set(context: Any, *counts: int) -> Any:
    """`counts` are of subscriptions, guard conditions, timers, clients and services."""
    # Room for an event, because a wait set without any room is an error.
    return bindings().WaitSet(*counts, 1, context)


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
