"""Times, poses and arrays as ROS messages, without importing ROS.

Readers take any object with the message's fields. Writers take a `make` function that builds a
message from its type's name and all of its fields, so they serve the nodes and rosbags alike.
"""

from __future__ import annotations

import math
from typing import Any, Protocol

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Complexes, Floats

Message = Any
NANOSECONDS = 1_000_000_000


class Make(Protocol):
    def __call__(self, type_name: str, /, **fields: Any) -> Message:
        """Build a message such as `std_msgs/msg/Header`. Numeric arrays come as flat NumPy arrays."""
        ...


def nanoseconds_from_seconds(seconds: float) -> int:
    whole = math.floor(seconds)
    return whole * NANOSECONDS + round((seconds - whole) * NANOSECONDS)


def nanoseconds_from_header(header: Message) -> int:
    return int(header.stamp.sec) * NANOSECONDS + int(header.stamp.nanosec)


def seconds_from_header(header: Message) -> float:
    return nanoseconds_from_header(header) / NANOSECONDS


def header_message(make: Make, stamp_ns: int, frame: str = "") -> Message:
    seconds, nanoseconds = divmod(stamp_ns, NANOSECONDS)
    if not -(2**31) <= seconds < 2**31:
        raise InputError(f"expected a stamp that fits a ROS message (under 2^31 s), got {seconds} s")
    stamp = make("builtin_interfaces/msg/Time", sec=seconds, nanosec=nanoseconds)
    return make("std_msgs/msg/Header", stamp=stamp, frame_id=frame)


def vector_from_message(message: Message) -> Floats:
    """(3), from a `Point` or a `Vector3`."""
    vector = (message.x, message.y, message.z)
    if not all(map(math.isfinite, vector)):
        raise InputError(f"expected finite x, y and z, got {list(vector)}")
    return np.array(vector, dtype=float)


def point_message(make: Make, point: Floats) -> Message:
    x, y, z = _floats(point)
    return make("geometry_msgs/msg/Point", x=x, y=y, z=z)


def vector_message(make: Make, vector: Floats) -> Message:
    x, y, z = _floats(vector)
    return make("geometry_msgs/msg/Vector3", x=x, y=y, z=z)


def quaternion_message(make: Make, quaternion: Floats) -> Message:
    x, y, z, w = _floats(quaternion)
    return make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def pose_from_message(message: Message) -> Pose:
    turn = message.orientation
    return Pose.from_quaternion(vector_from_message(message.position), (turn.x, turn.y, turn.z, turn.w))


def pose_message(make: Make, pose: Pose) -> Message:
    return make(
        "geometry_msgs/msg/Pose",
        position=point_message(make, pose.position),
        orientation=quaternion_message(make, pose.quaternion),
    )


def transform_message(make: Make, stamp_ns: int, parent: str, child: str, pose: Pose) -> Message:
    """A `TransformStamped` that places `child` at `pose` in `parent`."""
    return make(
        "geometry_msgs/msg/TransformStamped",
        header=header_message(make, stamp_ns, parent),
        child_frame_id=child,
        transform=make(
            "geometry_msgs/msg/Transform",
            translation=vector_message(make, pose.position),
            rotation=quaternion_message(make, pose.quaternion),
        ),
    )


def pose_with_covariance_message(make: Make, pose: Pose, covariance: Floats | None = None) -> Message:
    return make(
        "geometry_msgs/msg/PoseWithCovariance", pose=pose_message(make, pose), covariance=_flat(covariance)
    )


def stamped_pose_message(make: Make, header: Message, pose_with_covariance: Message) -> Message:
    return make("geometry_msgs/msg/PoseWithCovarianceStamped", header=header, pose=pose_with_covariance)


def twist_from_message(message: Message) -> Floats:
    """(6), linear then angular."""
    return np.concatenate([vector_from_message(message.linear), vector_from_message(message.angular)])


def twist_message(make: Make, twist: Floats) -> Message:
    return make(
        "geometry_msgs/msg/Twist",
        linear=vector_message(make, twist[:3]),
        angular=vector_message(make, twist[3:]),
    )


def odometry_message(
    make: Make,
    header: Message,
    child: str,
    pose_with_covariance: Message,
    twist: Floats,
    twist_covariance: Floats | None = None,
) -> Message:
    """`twist` (6) is along the axes of `child`."""
    return make(
        "nav_msgs/msg/Odometry",
        header=header,
        child_frame_id=child,
        pose=pose_with_covariance,
        twist=make(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=twist_message(make, twist),
            covariance=_flat(twist_covariance),
        ),
    )


def interleave(values: Complexes) -> Floats:
    """Flat single-precision numbers: each value's real part, then its imaginary part."""
    return np.ascontiguousarray(values, dtype=np.complex64).reshape(-1).view(np.float32)


def complexes_from_field(name: str, numbers: Any, shape: tuple[int, ...]) -> Complexes:
    """The inverse of `interleave`; it shares the message's memory where it can."""
    if len(numbers) != 2 * math.prod(shape):
        wanted = " x ".join(str(side) for side in (*shape, 2))
        raise InputError(f"{name}: expected {wanted} numbers, got {len(numbers)}")
    return np.ascontiguousarray(numbers, dtype=np.float32).view(np.complex64).reshape(shape)


def _floats(values: Floats) -> list[float]:
    floats: list[float] = np.asarray(values, dtype=float).tolist()
    return floats


def _flat(covariance: Floats | None) -> Floats:
    return np.zeros(36) if covariance is None else np.array(covariance, dtype=float).reshape(36)
