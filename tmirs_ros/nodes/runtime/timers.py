"""Timers that run whether or not simulated time does, and timers as alarms."""

from __future__ import annotations

import math
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

from tmirs_ros.messages.common import NANOSECONDS
from tmirs_ros.nodes.runtime.bindings import bindings


def now_ns(node: Node) -> int:
    """The node's time, without the cost of rclpy's `Time`."""
    clock = node.get_clock()
    return int((clock.handle.get_now() if bindings() else clock.now()).nanoseconds)


def steady_timer(node: Node, period_s: float, callback: Callable[[], None]) -> Timer:
    return node.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def set_timer(timer: Timer, delay_s: float) -> None:
    """Let it fire after `delay_s` on its own clock, and from then on at that period."""
    timer.timer_period_ns = max(math.ceil(delay_s * NANOSECONDS), 1)
    timer.reset()
