"""The nodes that talk to autopilots, as processes, against a stand-in on loopback."""

import importlib.util
import itertools
import time

import numpy as np
import pytest

from autopilot_stand_in import LoopbackStandIn, banked_state, check_banked, mavlink, true_state_packets
from ros_harness import nanoseconds

# isort: split
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from real_messages import make
from tmirs_ros.messages.common import (
    header_message,
    odometry_message,
    pose_with_covariance_message,
    twist_from_message,
    vector_from_message,
)

HAS_PX4_MSGS = importlib.util.find_spec("px4_msgs") is not None


def offer_poses(ros, condition, what, each=lambda: None, frame="map"):
    """Publish the banked pose, stamped now, until `condition()` holds. Returns the stamps."""
    publisher, state, stamps = ros.publisher(Odometry, "odom", subscribers=1), banked_state(), []
    placed = pose_with_covariance_message(make, state.pose, state.covariance)

    def advance():
        stamps.append(time.time_ns())
        header = header_message(make, stamps[-1], frame)
        publisher.publish(
            odometry_message(make, header, "base_link", placed, state.twist, state.twist_covariance)
        )
        time.sleep(0.01)
        each()
        return condition()

    ros.wait_until(advance, what)
    return stamps


@pytest.mark.parametrize(
    ("kind", "frame", "bad"),
    [("apm", mavlink.MAV_FRAME_LOCAL_FRD, "VISO_TYPE"), ("px4", mavlink.MAV_FRAME_LOCAL_NED, "EKF2_EV_CTRL")],
)
def test_poses_reach_the_autopilot_and_its_bad_parameter_is_reported(ros, kind, frame, bad):
    with LoopbackStandIn(kind, {bad: 3}) as autopilot:
        diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
        node = ros.start("mavlink", url=autopilot.url, autopilot=kind, origin=[47.5, 8.5, 400.0])

        def is_done():
            poses, status = autopilot.of_type("ODOMETRY"), diagnostics and diagnostics[-1].status[0]
            is_warned = status and status.level == DiagnosticStatus.WARN and f"{bad} is 3" in status.message
            return is_warned and len(poses) > 15 and np.isfinite(poses[-1].vx)

        stamps = offer_poses(ros, is_done, "poses and a warning", autopilot.serve)
        poses, types = autopilot.of_type("ODOMETRY"), [packet.get_type() for packet in autopilot.heard]
        check_banked(poses[-1])
        assert poses[-1].frame_id == frame and {p.time_usec for p in poses} <= {ns // 1000 for ns in stamps}
        assert len(poses) <= 15.0 * ((poses[-1].time_usec - poses[0].time_usec) / 1e6 + 0.5) + 2
        assert types.index("SET_GPS_GLOBAL_ORIGIN") < types.index("ODOMETRY")
        assert autopilot.origin == (475_000_000, 85_000_000, 400_000 if kind == "apm" else 0)
        assert kind == "apm" or autopilot.filter.height == 5.0
        assert node.output.count(f"{bad} is 3") == 1

        asked_ns = time.time_ns()
        autopilot.send(mavlink.MAVLink_timesync_message(0, 42))
        (answer,) = ros.wait_until(lambda: autopilot.serve() or autopilot.of_type("TIMESYNC"), "the time")
        assert answer.ts1 == 42 and asked_ns <= answer.tc1 <= time.time_ns()


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"autopilot": "px4"}, "parameter url: expected a MAVLink URL"),
        ({"url": "/no/such/device"}, "parameter autopilot: expected one of 'apm', 'px4'"),
    ],
)
def test_there_is_no_default_address_or_autopilot(ros, parameters, words):
    process = ros.start("mavlink", **parameters)
    assert process.wait() == 2 and words in process.output and len(process.output.splitlines()) == 1


def test_mavros_gets_the_pose_on_its_own_topic_and_none_of_another_frame(ros):
    relayed, node = ros.listen(Odometry, "/mavros/odometry/out"), ros.start("autopilot_relay")
    offer_poses(ros, lambda: "expected the frame 'map', got 'odom'" in node.output, "a refusal", frame="odom")
    assert not relayed
    offer_poses(ros, lambda: relayed and np.isfinite(relayed[-1].twist.twist.linear.x), "a velocity")
    last, state = relayed[-1], banked_state()
    assert (last.header.frame_id, last.child_frame_id) == ("map", "base_link")
    assert last.pose == pose_with_covariance_message(make, state.pose, state.covariance)
    assert twist_from_message(last.twist.twist).tolist() == state.twist.tolist()


def test_px4s_bridge_gets_its_own_message_or_the_user_a_reason(ros):
    node = ros.start("autopilot_relay", output="px4")
    if not HAS_PX4_MSGS:
        assert node.wait() == 2 and "needs the package px4_msgs" in node.output
        return
    from px4_msgs.msg import VehicleOdometry

    relayed = ros.listen(VehicleOdometry, "/fmu/in/vehicle_visual_odometry")
    stamps = offer_poses(ros, lambda: relayed and np.isfinite(relayed[-1].velocity).all(), "a velocity")
    last = relayed[-1]
    assert (last.pose_frame, last.velocity_frame) == (last.POSE_FRAME_NED, last.VELOCITY_FRAME_BODY_FRD)
    assert [*last.position, *last.velocity] == [4.0, 3.0, -5.0, 1.0, -0.5, -0.25]
    assert last.timestamp_sample in {ns // 1000 for ns in stamps} and last.timestamp >= last.timestamp_sample


def test_a_simulators_rounded_state_becomes_a_smooth_ground_truth_and_the_clock(ros):
    with LoopbackStandIn("apm") as autopilot:
        truth, clock = ros.listen(Odometry, "ground_truth"), ros.listen(Clock, "/clock")
        ros.start("sitl", url=autopilot.url, autopilot="apm", start=[1.0, 2.0, 0.5])
        ros.wait_until(lambda: autopilot.serve() or autopilot.of_type("COMMAND_LONG"), "its request")
        times = itertools.count(0.0, 0.01)

        def fly_north():
            time_s = next(times)
            for packet in true_state_packets(
                "apm", 7.0 + time_s, (0.37 * time_s, 0.0, 0.0), (0.37, 0.0, 0.0)
            ):
                autopilot.send(packet)
            return len(truth) > 50 and clock

        ros.wait_until(fly_north, "the ground truth")
    for message in truth[:50]:
        north = 0.37 * (nanoseconds(message) / 1e9 - 7.0)
        assert vector_from_message(message.pose.pose.position) == pytest.approx([1, 2 + north, 0.5], abs=1e-5)
        assert twist_from_message(message.twist.twist)[:3] == pytest.approx([0.37, 0.0, 0.0], abs=1e-5)
    assert clock[0].clock.sec >= 7 and clock[0].clock.sec < 100
