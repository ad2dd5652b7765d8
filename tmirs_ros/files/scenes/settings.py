"""The settings groups of a scene file. Their keys and types are the fields of `model.scene`."""

from __future__ import annotations

from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np

from tmirs_ros.files.scenes.ranges import LONGEST_LISTS, RANGES
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.model.scene import Blockage, Reflector
from tmirs_ros.model.world import WorldBox

_field_types = cache(get_type_hints)  # a world has thousands of boxes


def read_settings(kind: Any, entry: Entry) -> Any:
    """An instance of the dataclass `kind`; a key that is left out keeps its default."""
    types = _field_types(kind)
    required = [f.name for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING]
    keys = entry.group(types, required)
    values = {key: _read_value(types[key], key, value) for key, value in keys.items()}
    with entry.blamed():
        settings = kind(**values)
    if isinstance(settings, Reflector) and np.linalg.norm(settings.normal) < 1e-9:
        raise keys["normal"].error("expected a direction, got zeros")
    if isinstance(settings, Blockage) and settings.end_s <= settings.start_s:
        raise keys["end_s"].mismatch(f"a time after start_s ({settings.start_s:g})")
    if isinstance(settings, WorldBox) and not min(settings.size):
        raise keys["size"].error("expected three lengths above 0; even a sheet has a thickness")
    return settings


def plain_settings(value: Any) -> Any:
    """What `read_settings` reads, as lists, dictionaries and numbers."""
    if is_dataclass(value):
        return {field.name: plain_settings(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple | list | np.ndarray):
        return [plain_settings(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _read_value(kind: Any, key: str, entry: Entry) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType or type(None) in arguments:
        return None if entry.is_null else _read_value(arguments[0], key, entry)
    if origin is Literal:
        return entry.choice(arguments)
    if origin is tuple:
        least, most = (0, LONGEST_LISTS[key]) if ... in arguments else (len(arguments), len(arguments))
        return tuple(_read_value(arguments[0], key, item) for item in entry.items(least, most))
    if kind is float:
        return entry.number(RANGES[key])
    if kind is int:
        return entry.integer(RANGES[key])
    if kind is bool:
        return entry.flag()
    return entry.text() if kind is str else read_settings(kind, entry)
