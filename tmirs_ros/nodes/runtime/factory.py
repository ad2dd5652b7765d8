"""Builds rclpy's message classes for the writers in `messages`."""

from __future__ import annotations

import array
import importlib
from functools import cache
from typing import Any

import numpy as np

from tmirs_ros.messages.common import Message

_TYPE_CODES = {"sequence<float>": "f", "sequence<double>": "d"}


def make(type_name: str, /, **fields: Any) -> Message:
    return _builder(type_name).build(fields)


class _Builder:
    def __init__(self, type_name: str) -> None:
        package, kind, name = type_name.split("/")
        self._class = getattr(importlib.import_module(f"{package}.{kind}"), name)
        types = self._class.get_fields_and_field_types()
        self._names = types.keys()
        self._sequences = {field: _TYPE_CODES[of] for field, of in types.items() if of in _TYPE_CODES}
        blank = self._class()
        self._flags = {slot: getattr(blank, slot) for slot in blank.__slots__ if slot[1:] not in types}

    def build(self, fields: dict[str, Any]) -> Message:
        for name, code in self._sequences.items():
            if name in fields:
                # Anything but an array.array is checked and copied one element at a time.
                values = array.array(code)
                values.frombytes(np.ascontiguousarray(fields[name], dtype=code).view(np.uint8).data)
                fields[name] = values
        if fields.keys() != self._names:
            return self._class(**fields)
        # The constructor would first build a default for each field, down to the last leaf.
        message = object.__new__(self._class)
        for name, value in (self._flags | fields).items():
            setattr(message, name, value)
        return message


_builder = cache(_Builder)
