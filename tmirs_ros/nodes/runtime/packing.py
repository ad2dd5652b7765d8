"""Poses and odometry as bytes, which spares building and converting a dozen objects for each message.

Both messages are a stamp, frame names that never change, and then doubles alone.
"""

from __future__ import annotations

import struct

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from tmirs_ros.messages.common import NANOSECONDS, Message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats

POSITION, QUATERNION, COVARIANCE = slice(0, 3), slice(3, 7), slice(7, 43)
LINEAR, ANGULAR, TWIST = slice(43, 46), slice(46, 49), slice(43, 49)
POSE_NUMBERS, ODOMETRY_NUMBERS = 43, 85

_STAMP = slice(4, 12)  # after the bytes that name the encoding
_MARK = -1.2345678901234567e89


class Packer:
    """Makes what a publisher takes in place of a message. The middleware itself lays out the rest."""

    def __init__(self, blank: Message) -> None:
        blank.pose.pose.position.x = _MARK
        packed = serialize_message(blank)
        self._encoding = packed[: _STAMP.start]
        self._names = packed[_STAMP.stop : packed.rindex(struct.pack("=d", _MARK))]

    @classmethod
    def of_poses(cls, frame: str) -> Packer:
        blank = PoseWithCovarianceStamped()
        blank.header.frame_id = frame
        return cls(blank)

    @classmethod
    def of_odometry(cls, frame: str, child: str) -> Packer:
        blank = Odometry(child_frame_id=child)
        blank.header.frame_id = frame
        return cls(blank)

    def pack(self, stamp_ns: int, *parts: Floats) -> bytes:
        """`parts` hold all of the message's doubles, in its order."""
        seconds, nanoseconds = divmod(stamp_ns, NANOSECONDS)
        if not -(2**31) <= seconds < 2**31:
            raise InputError(f"expected a stamp that fits a ROS message (under 2^31 s), got {seconds} s")
        numbers = (np.asarray(part, dtype=float).tobytes() for part in parts)
        return b"".join((self._encoding, struct.pack("=iI", seconds, nanoseconds), self._names, *numbers))


def unpack(packed: bytes, count: int) -> tuple[int, Floats]:
    """The stamp and the `count` doubles of a pose or an odometry that was taken raw."""
    order = "<" if packed[1] & 1 else ">"
    seconds, nanoseconds = struct.unpack(f"{order}iI", packed[_STAMP])
    # Doubles lie at multiples of 8 from the stamp, and padding may follow the last.
    end = len(packed) - (len(packed) - _STAMP.start) % 8
    return seconds * NANOSECONDS + nanoseconds, np.frombuffer(packed[end - 8 * count : end], f"{order}f8")
