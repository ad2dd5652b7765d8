"""Poses read as numbers, against the middleware's own serialisation."""

import struct

import numpy as np
import pytest

from ros_harness import numbers_in

# isort: split
from rclpy.serialization import serialize_message

from real_messages import make
from tmirs_ros.demo.raw_poses import ODOMETRY_NUMBERS, POSE_NUMBERS, unpack
from tmirs_ros.messages.common import (
    header_message,
    odometry_message,
    pose_with_covariance_message,
    stamped_pose_message,
)
from tmirs_ros.model.pose import Pose

STAMP_NS = 1_798_000_000_123_456_789


@pytest.mark.parametrize("frame", ["", "map", "world", "a/long/frame/name", "höhe"])
@pytest.mark.parametrize("child", [None, "b", "base_link"])
def test_what_the_middleware_packs_is_read(frame, child):
    pose, covariance = Pose.from_quaternion(np.arange(3.0), (1, 2, 3, 4)), np.arange(36.0)
    header, placed = (
        header_message(make, STAMP_NS, frame),
        pose_with_covariance_message(make, pose, covariance),
    )
    if child is None:
        count, message = POSE_NUMBERS, stamped_pose_message(make, header, placed)
    else:
        count, message = (
            ODOMETRY_NUMBERS,
            odometry_message(make, header, child, placed, np.ones(6), -covariance),
        )
    for padding in (b"", bytes(4)):
        stamp_ns, found = unpack(serialize_message(message) + padding, count)
        assert stamp_ns == STAMP_NS and found.tolist() == numbers_in(message)


def test_a_big_endian_sender_is_understood():
    stamp_ns, found = unpack(bytes(4) + struct.pack(">iII4s43d", 5, 6, 4, b"map", *range(43)), POSE_NUMBERS)
    assert stamp_ns == 5_000_000_006 and found.tolist() == list(range(43))
