"""How the nodes build messages: as plain objects from `make`, which a `Publisher` sends as bytes.

rclpy builds, checks and converts an object for every nested field. That costs several times as much as
writing CDR here: each number lies at a multiple of its size, and text and lists follow their length.
"""

from __future__ import annotations

import importlib
import struct
from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import numpy as np
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from rosidl_parser import definition

from tmirs_ros.messages.common import Message
from tmirs_ros.model.errors import InputError

Write = Callable[[bytearray, Any], None]
Read = Callable[[memoryview, int], tuple[Any, int]]  # the value at an offset, and the offset after it

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_CODES = {"boolean": "?", "octet": "c", "float": "f", "double": "d"}
_CODES |= {"int8": "b", "int16": "h", "int32": "i", "int64": "q"}
_CODES |= {"uint8": "B", "uint16": "H", "uint32": "I", "uint64": "Q"}


def make(type_name: str, /, **fields: Any) -> Message:
    """A message such as `std_msgs/msg/Header`. A field that is left out has its default."""
    defaults = _defaults(type_name)
    if len(fields) != len(defaults):
        if unknown := fields.keys() - defaults.keys():
            raise TypeError(f"{type_name} has no field {unknown.pop()!r}")
        fields = defaults | fields
    return SimpleNamespace(**fields)


@cache
def _defaults(type_name: str) -> dict[str, Any]:
    blank = _class_of(*type_name.split("/"))()
    return {name: getattr(blank, name) for name in blank.get_fields_and_field_types()}


def _class_of(*names: str) -> Any:
    return getattr(importlib.import_module(".".join(names[:-1])), names[-1])


def pack(message_type: Any, message: Message) -> bytes:
    body = bytearray()
    try:
        _message_codec(message_type)[0](body, message)
    except (struct.error, OverflowError) as error:
        raise InputError(f"expected numbers that fit a {message_type.__name__}: {error}") from None
    return _LITTLE_ENDIAN_CDR + body + bytes(-len(body) % 4)


def unpack(message_type: Any, packed: bytes) -> Message:
    """Lists of numbers come as read-only NumPy arrays."""
    try:
        if packed[:2] != _LITTLE_ENDIAN_CDR[:2]:
            return deserialize_message(packed, message_type)
        return _message_codec(message_type)[1](memoryview(packed)[len(_LITTLE_ENDIAN_CDR) :], 0)[0]
    except (struct.error, ValueError, RuntimeError):
        raise InputError(f"expected a {message_type.__name__}, got bytes that are not one") from None


class Publisher:
    """Takes any object with the message's fields, so parts of a received message can be sent on."""

    def __init__(self, node: Node, message_type: Any, topic: str, profile: QoSProfile) -> None:
        self._type, self._publisher = message_type, node.create_publisher(message_type, topic, profile)
        self.get_subscription_count: Callable[[], int] = self._publisher.get_subscription_count
        self.topic_name: str = self._publisher.topic_name

    def publish(self, *messages: Message) -> None:
        """They leave in one burst, so that their reader wakes once."""
        for packed in [pack(self._type, message) for message in messages]:
            self._publisher.publish(packed)

    def flush(self, timeout_s: float) -> None:
        self._publisher.wait_for_all_acked(Duration(seconds=timeout_s))


@cache
def _message_codec(message_type: Any) -> tuple[Write, Read]:
    readers = [(name, _codec(kind)[1]) for name, kind in _fields(message_type)]
    writers: list[tuple[Callable[[Message], Any], Write]] = []
    for are_numbers, group in groupby(_leaves(message_type), lambda leaf: _is_number(leaf[1])):
        paths, kinds = zip(*group, strict=True)
        if are_numbers and len(paths) > 1:
            writers.append((attrgetter(*paths), _numbers_writer([_CODES[kind.typename] for kind in kinds])))
        else:
            writers += [(attrgetter(path), _codec(kind)[0]) for path, kind in zip(paths, kinds, strict=True)]

    def write(body: bytearray, message: Message) -> None:
        for get, write_part in writers:
            write_part(body, get(message))

    def read(body: memoryview, at: int) -> tuple[Message, int]:
        values = {}
        for name, read_field in readers:
            values[name], at = read_field(body, at)
        return SimpleNamespace(**values), at

    return write, read


def _fields(message_type: Any) -> Iterator[tuple[str, Any]]:
    return zip(message_type.get_fields_and_field_types(), message_type.SLOT_TYPES, strict=True)


def _leaves(message_type: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The fields by their dotted paths, with nested messages opened: CDR puts nothing around those."""
    for name, kind in _fields(message_type):
        if isinstance(kind, definition.NamespacedType):
            yield from _leaves(_class_of(*kind.namespaces, kind.name), f"{prefix}{name}.")
        else:
            yield prefix + name, kind


def _is_number(kind: Any) -> bool:
    return isinstance(kind, definition.BasicType)


def _codec(kind: Any) -> tuple[Write, Read]:
    if _is_number(kind):
        return _number_codec(_CODES[kind.typename])
    if isinstance(kind, definition.AbstractString):
        return _write_text, _read_text
    if isinstance(kind, definition.NamespacedType):
        return _message_codec(_class_of(*kind.namespaces, kind.name))
    size = kind.size if isinstance(kind, definition.Array) else None
    if _is_number(kind.value_type):
        return _array_codec(np.dtype("<" + _CODES[kind.value_type.typename]), size)
    return _list_codec(*_codec(kind.value_type), size)


def _number_codec(code: str) -> tuple[Write, Read]:
    width = struct.calcsize("<" + code)
    padded = [struct.Struct(f"<{-offset % width}x{code}") for offset in range(width)]

    def write(body: bytearray, value: Any) -> None:
        body += padded[len(body) % width].pack(value)

    def read(body: memoryview, at: int) -> tuple[Any, int]:
        layout = padded[at % width]
        return layout.unpack_from(body, at)[0], at + layout.size

    return write, read


def _numbers_writer(codes: list[str]) -> Write:
    """Writes a run of numbers in one call. Its padding depends on where in 8 bytes it starts."""
    layouts = []
    for start in range(8):
        layout = "<"
        for code in codes:
            layout += f"{-(start + struct.calcsize(layout)) % struct.calcsize('<' + code)}x{code}"
        layouts.append(struct.Struct(layout))

    def write(body: bytearray, values: Any) -> None:
        body += layouts[len(body) % 8].pack(*values)

    return write


_write_count, _read_count = _number_codec("I")


def _write_text(body: bytearray, text: str) -> None:
    encoded = text.encode() + b"\0"
    _write_count(body, len(encoded))
    body += encoded


def _read_text(body: memoryview, at: int) -> tuple[str, int]:
    count, at = _read_count(body, at)
    if at + count > len(body):
        raise ValueError("the text runs past the end")
    return str(body[at : at + count - 1], "utf-8", "replace"), at + count


def _array_codec(dtype: np.dtype[Any], size: int | None) -> tuple[Write, Read]:
    """Without a `size`, the length comes first. An empty array has no padding."""

    def write(body: bytearray, values: Any) -> None:
        if size is None:
            _write_count(body, len(values))
        elif len(values) != size:
            raise struct.error(f"{size} are needed, got {len(values)}")
        if len(values):
            body += bytes(-len(body) % dtype.itemsize)
            body += np.ascontiguousarray(values, dtype).data

    def read(body: memoryview, at: int) -> tuple[Any, int]:
        count, at = _read_count(body, at) if size is None else (size, at)
        at += -at % dtype.itemsize if count else 0
        return np.frombuffer(body, dtype, count, at), at + count * dtype.itemsize

    return write, read


def _list_codec(write_item: Write, read_item: Read, size: int | None) -> tuple[Write, Read]:
    def write(body: bytearray, items: Any) -> None:
        if size is None:
            _write_count(body, len(items))
        for item in items:
            write_item(body, item)

    def read(body: memoryview, at: int) -> tuple[Any, int]:
        count, at = _read_count(body, at) if size is None else (size, at)
        items = []
        for _ in range(count):
            item, at = read_item(body, at)
            items.append(item)
        return items, at

    return write, read
