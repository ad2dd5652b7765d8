"""Shapes and trails as the messages that RViz draws."""

from __future__ import annotations

from visualization_msgs.msg import Marker

from tmirs_ros.messages.common import (
    Message,
    header_message,
    nanoseconds_from_seconds,
    point_message,
    pose_message,
    vector_message,
)
from tmirs_ros.nodes.runtime.wire import make
from tmirs_ros.view.shapes import Shape
from tmirs_ros.view.trail import Trail

MARKER = "visualization_msgs/msg/Marker"
_TYPES = {
    "box": Marker.CUBE,
    "cylinder": Marker.CYLINDER,
    "ellipsoid": Marker.SPHERE,
    "arrow": Marker.ARROW,
    "lines": Marker.LINE_LIST,
    "strip": Marker.LINE_STRIP,
    "triangles": Marker.TRIANGLE_LIST,
    "text": Marker.TEXT_VIEW_FACING,
}
_SPACE_WIDTH = 0.375  # of a text's height; RViz otherwise draws a space far too wide


def marker_from_shape(group: str, number: int, shape: Shape, frame: str) -> Message:
    marker = make(
        MARKER,
        header=header_message(make, 0, frame),
        ns=group,
        id=number,
        type=_TYPES[shape.kind],
        pose=pose_message(make, shape.pose),
        scale=vector_message(make, shape.size),
        color=make("std_msgs/msg/ColorRGBA", **dict(zip("rgba", map(float, shape.colour), strict=True))),
        points=[point_message(make, point) for point in shape.points],
        text=shape.text,
    )
    if shape.kind == "text":
        marker.scale.x = _SPACE_WIDTH * marker.scale.z
    return marker


def path_from_trail(trail: Trail, frame: str) -> Message:
    """The trail must not be empty."""
    poses = [
        make(
            "geometry_msgs/msg/PoseStamped",
            header=header_message(make, nanoseconds_from_seconds(stamp), frame),
            pose=pose_message(make, pose),
        )
        for stamp, pose in trail.poses
    ]
    return make("nav_msgs/msg/Path", header=poses[-1].header, poses=poses)
