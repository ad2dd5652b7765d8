"""Packed messages, against the middleware's own serialisation."""

import struct

import numpy as np
import pytest

from ros_harness import nanoseconds, numbers_in

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message

from tmirs_ros.nodes.runtime.packing import ODOMETRY_NUMBERS, POSE_NUMBERS, Packer, unpack

STAMP_NS = 1_798_000_000_123_456_789


@pytest.mark.parametrize("frame", ["", "map", "world", "a/long/frame/name", "höhe"])
@pytest.mark.parametrize("child", [None, "b", "base_link"])
def test_the_middleware_reads_what_is_packed_and_the_reverse(frame, child):
    if child is None:
        kind, count, packer = PoseWithCovarianceStamped, POSE_NUMBERS, Packer.of_poses(frame)
    else:
        kind, count, packer = Odometry, ODOMETRY_NUMBERS, Packer.of_odometry(frame, child)
    numbers = np.arange(1.0, count + 1.0)
    covariance = np.asfortranarray(numbers[7:43].reshape(6, 6))
    message = deserialize_message(packer.pack(STAMP_NS, numbers[:7], covariance, numbers[43:]), kind)
    assert numbers_in(message) == numbers.tolist() and nanoseconds(message) == STAMP_NS
    assert (message.header.frame_id, getattr(message, "child_frame_id", None)) == (frame, child)
    for padding in (b"", bytes(4)):
        stamp_ns, found = unpack(serialize_message(message) + padding, count)
        assert stamp_ns == STAMP_NS and found.tolist() == numbers.tolist()


def test_a_big_endian_sender_is_understood():
    stamp_ns, found = unpack(bytes(4) + struct.pack(">iII4s43d", 5, 6, 4, b"map", *range(43)), POSE_NUMBERS)
    assert stamp_ns == 5_000_000_006 and found.tolist() == list(range(43))
