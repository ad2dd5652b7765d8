"""Reads poses and odometry as rows of numbers, since the demo records thousands a second.

Both messages are a stamp, frame names, and then doubles alone.
"""

from __future__ import annotations

import struct

import numpy as np

from tmirs_ros.messages.common import NANOSECONDS
from tmirs_ros.model.types import Floats

POSITION, QUATERNION, COVARIANCE, TWIST = slice(0, 3), slice(3, 7), slice(7, 43), slice(43, 49)
POSE_NUMBERS, ODOMETRY_NUMBERS = 43, 85

_STAMP = slice(4, 12)  # after the bytes that name the encoding


def unpack(packed: bytes, count: int) -> tuple[int, Floats]:
    """The stamp and the `count` doubles of a pose or an odometry that was taken raw."""
    order = "<" if packed[1] & 1 else ">"
    seconds, nanoseconds = struct.unpack(f"{order}iI", packed[_STAMP])
    # Doubles lie at multiples of 8 from the stamp, and padding may follow the last.
    end = len(packed) - (len(packed) - _STAMP.start) % 8
    return seconds * NANOSECONDS + nanoseconds, np.frombuffer(packed[end - 8 * count : end], f"{order}f8")
