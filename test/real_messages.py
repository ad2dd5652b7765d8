"""A `make` for the writers in `messages` that gives rclpy's own classes, for the tests' side of a topic."""

import importlib
from array import array

import numpy as np

_TYPE_CODES = {"sequence<float>": "f", "sequence<double>": "d"}


def make(type_name, /, **fields):
    package, kind, name = type_name.split("/")
    message_type = getattr(importlib.import_module(f"{package}.{kind}"), name)
    for field, of in message_type.get_fields_and_field_types().items():
        if of in _TYPE_CODES and field in fields:  # anything else is checked one element at a time
            fields[field] = array(_TYPE_CODES[of], np.asarray(fields[field], _TYPE_CODES[of]).tobytes())
    return message_type(**fields)
