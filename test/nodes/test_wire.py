"""Plain messages as bytes, against the middleware's own serialisation."""

import numpy as np
import pytest

from ros_harness import numbers_in

# isort: split
from rclpy.serialization import deserialize_message, serialize_message

from real_messages import make
from scenarios import clean_scene
from tmirs_ros import api, msg
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.messages import common
from tmirs_ros.messages.common import header_message
from tmirs_ros.messages.radio import plan_message, sweep_messages
from tmirs_ros.messages.results import report_message, status_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.nodes.runtime import wire

STAMP_NS = 1_798_000_000_123_456_789


@pytest.fixture(scope="module")
def writers():
    """Each message's type, and what writes one with a given `make`."""
    scene = clean_scene(receivers=3)
    sweep = api.Radio(scene).measure(scene.search_plan, api.load_trajectory(scene), 2.0)
    tracker = api.Tracker.for_scene(scene)
    track, report = tracker.update(sweep), measure_links(scene.site, sweep)
    assert tracker.plan.is_steered
    return [
        (msg.Sweep, lambda make: sweep_messages(make, scene.site, sweep, 0)[1]),
        (msg.BeamPlan, lambda make: plan_message(make, scene.search_plan)),
        (msg.BeamPlan, lambda make: plan_message(make, tracker.plan)),
        (msg.LinkReport, lambda make: report_message(make, scene.site, report, 2, 0)),
        (
            msg.TrackerStatus,
            lambda make: status_message(make, header_message(make, 0), track, sweep.plan, 0.25),
        ),
    ]


@pytest.mark.parametrize("frame", ["", "map", "world", "höhe/oben"])
def test_the_middleware_reads_what_is_packed_and_the_reverse(writers, frame):
    for kind, write in writers:
        real, plain = write(make), write(wire.make)
        real.header, plain.header = (header_message(one, STAMP_NS, frame) for one in (make, wire.make))
        assert numbers_in(real)
        assert deserialize_message(wire.pack(kind, plain), kind) == real
        assert wire.pack(kind, wire.unpack(kind, serialize_message(real))) == wire.pack(kind, plain)


@pytest.mark.parametrize("frame", ["", "map", "world", "höhe/oben"])
def test_the_middleware_reads_other_packages_messages_whatever_their_padding(frame):
    pose, covariance = api.Pose.from_quaternion(np.arange(3.0), (1, 2, 3, 4)), np.arange(36.0).reshape(6, 6).T

    def messages(make):
        header = header_message(make, STAMP_NS, frame)
        placed = common.pose_with_covariance_message(make, pose, covariance)
        transform = common.transform_message(make, STAMP_NS, frame, "b", pose)
        pair = make("diagnostic_msgs/msg/KeyValue", key=frame, value="1")
        points = [common.point_message(make, pose.position)] * 2
        marker = make("visualization_msgs/msg/Marker", ns=frame, id=-3, frame_locked=True, points=points)
        return [
            common.stamped_pose_message(make, header, placed),
            common.odometry_message(make, header, "base_link", placed, np.arange(6.0), -covariance),
            make("tf2_msgs/msg/TFMessage", transforms=[transform] * 2),
            make("diagnostic_msgs/msg/DiagnosticStatus", level=b"\x02", name=frame, values=[pair]),
            make("visualization_msgs/msg/MarkerArray", markers=[marker] * 3),
        ]

    for real, plain in zip(messages(make), messages(wire.make), strict=True):
        assert deserialize_message(wire.pack(type(real), plain), type(real)) == real
        assert wire.pack(type(real), real) == wire.pack(type(real), plain)


def test_a_misspelt_field_is_not_dropped_in_silence():
    with pytest.raises(TypeError, match="no field 'frame'"):
        wire.make("std_msgs/msg/Header", frame="map")


def test_bytes_that_end_early_are_refused(writers):
    for kind, write in writers:
        packed = wire.pack(kind, write(wire.make))
        for length in np.linspace(2, len(packed) - 8, 40, dtype=int):
            with pytest.raises(InputError, match=f"expected a {kind.__name__}"):
                wire.unpack(kind, packed[:length])
