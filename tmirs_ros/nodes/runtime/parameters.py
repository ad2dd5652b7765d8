"""Groups of described, read-only ROS parameters, written as dataclasses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import field, fields
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from tmirs_ros.model.errors import InputError

Value = TypeVar("Value")
Group = TypeVar("Group")


def parameter(
    default: Value,
    description: str,
    choices: Sequence[str] = (),
    minimum: float = -math.inf,
    maximum: float = math.inf,
) -> Value:
    """A dataclass field. The default's type, a bool, int, float, str or tuple of floats, is the field's."""
    rules = {"description": description, "choices": choices, "minimum": minimum, "maximum": maximum}
    return field(default=default, metadata=rules)


def declare_group(node: Node, group: type[Group], prefix: str = "") -> Group:
    """Declare each `parameter` of the dataclass `group` and return their values."""
    members = fields(group)  # type: ignore[arg-type]
    return group(**{m.name: declare(node, prefix + m.name, m.default, **m.metadata) for m in members})


def declare(
    node: Node,
    name: str,
    default: Any,
    description: str,
    choices: Sequence[str] = (),
    minimum: float = -math.inf,
    maximum: float = math.inf,
) -> Any:
    """One parameter's value, in the default's type. Declaring it again does no harm."""
    if not node.has_parameter(name):
        # Typed dynamically, because YAML makes an integer of `10` and a string of `5e-06`.
        descriptor = ParameterDescriptor(
            description=description,
            additional_constraints=f"one of {', '.join(map(repr, choices))}" if choices else "",
            read_only=True,
            dynamic_typing=True,
        )
        node.declare_parameter(name, list(default) if isinstance(default, tuple) else default, descriptor)
    given = node.get_parameter(name).value
    try:
        value = _converted(default if given is None else given, default)
        if choices and value not in choices:
            raise InputError(f"one of {', '.join(map(repr, choices))}")
        if isinstance(value, int | float) and not minimum <= value <= maximum:
            raise InputError(f"at least {minimum:g}" if value < minimum else f"at most {maximum:g}")
    except InputError as wanted:
        raise InputError(f"parameter {name}: expected {wanted}, got {given!r}") from None
    return value


def _converted(value: Any, default: Any) -> Any:
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise InputError("true or false")
        return value
    if isinstance(default, str):
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError("text")
        return str(value)
    if isinstance(default, tuple):
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise InputError("a list of numbers")
        return tuple(_number(item) for item in value)
    number = _number(value)
    if isinstance(default, float):
        return number
    if not number.is_integer():
        raise InputError("a whole number")
    return value if isinstance(value, int) else int(number)


def _number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError("a finite number")
    return number
