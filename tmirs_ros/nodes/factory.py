"""Builds rclpy's message classes for the writers in `files.messages`."""

from __future__ import annotations

import array
import importlib
from functools import cache
from typing import Any

import numpy as np

from tmirs_ros.files.messages import Message

_TYPE_CODES = {"sequence<float>": "f", "sequence<double>": "d"}


def make(type_name: str, /, **fields: Any) -> Message:
    message_class, sequences = _look_up(type_name)
    for name, code in sequences:
        if name in fields:
            # Anything but an array.array is checked and copied one element at a time.
            values = array.array(code)
            values.frombytes(np.ascontiguousarray(fields[name], dtype=code).view(np.uint8).data)
            fields[name] = values
    return message_class(**fields)


@cache
def _look_up(type_name: str) -> tuple[Any, tuple[tuple[str, str], ...]]:
    """The class, and the names and type codes of its sequences of floats."""
    package, kind, name = type_name.split("/")
    message_class = getattr(importlib.import_module(f"{package}.{kind}"), name)
    types = message_class.get_fields_and_field_types()
    return message_class, tuple((field, _TYPE_CODES[of]) for field, of in types.items() if of in _TYPE_CODES)
