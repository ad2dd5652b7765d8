"""rclpy's private bindings, which make the nodes faster. Without them the nodes use its public interface."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from operator import attrgetter
from typing import Any

_NEEDED = {
    "WaitSet": "clear_entities wait get_ready_entities add_timer add_subscription add_guard_condition "
    "add_client add_service",
    "Timer": "pointer is_timer_ready call_timer",
    "Subscription": "pointer take_message",
    "GuardCondition": "pointer",
    "Clock": "get_now",
}


@cache
def bindings() -> Any:
    """Their module, or None if this rclpy lacks any part that the nodes use."""
    try:
        module = import_module("rclpy.impl.implementation_singleton").rclpy_implementation
        attrgetter(*(f"{kind}.{name}" for kind, names in _NEEDED.items() for name in names.split()))(module)
    except (ImportError, AttributeError):
        return None
    return module
