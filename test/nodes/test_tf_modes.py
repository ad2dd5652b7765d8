"""What the estimator puts on /tf beside an odometry source."""

from dataclasses import replace

import numpy as np
import pytest

from ros_harness import CHECKOUT, nanoseconds, pose_from_transform

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from scripted_radio import EPOCH_NS, ScriptedRadio
from tf2_msgs.msg import TFMessage

from real_messages import make
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.common import (
    header_message,
    odometry_message,
    pose_from_message,
    pose_with_covariance_message,
)
from tmirs_ros.model.pose import pose_error
from tmirs_ros.navigation.conventions import pose_from_plane
from tmirs_ros.simulation.motion import pose_at

RATE_HZ = 20.0
ODOMETRY_STEP_NS = 200_000_000  # 0.4 m at top speed, so the nearest sample would not do
TOLERANCE_NS = 300_000_000


def ground_robot(ros, **parameters):
    scene = load_scene("ugv")
    estimator = ros.start("estimator", scene="ugv", rate_hz=RATE_HZ, receiver_timeout_s=60, **parameters)
    return estimator, ScriptedRadio(ros, replace(scene, tracking=replace(scene.tracking, rate_hz=RATE_HZ)))


def odometry(time_ns, pose, parent="map", child="base_link"):
    header = header_message(make, EPOCH_NS + time_ns, parent)
    return odometry_message(make, header, child, pose_with_covariance_message(make, pose), np.zeros(6))


def sent(tf, child):
    return [one for message in tf[:] for one in message.transforms if one.child_frame_id == child]


def test_map_to_odom_takes_out_the_drift_and_is_dated_ahead_and_repeated(ros):
    ros.start("wheel_odometry", config=[CHECKOUT / "config/wheel_odometry.yaml"], yaw_drift_rad_per_m=0.05)
    _, radio = ground_robot(ros, tf_mode="odom", planar=True, transform_tolerance_s=0.3, tf_timeout_s=1.1)
    tf, static = ros.listen(TFMessage, "/tf"), ros.listen(TFMessage, "/tf_static", latched=True)
    wheels, outputs = ros.listen(Odometry, "wheel_odom"), ros.listen(Odometry, "odom")
    truths = ros.publisher(Odometry, "ground_truth", subscribers=1)
    radio.run_until_tracking()
    time_ns = round(radio.time_s * 1e9)

    def drive(sweeps=True):
        nonlocal time_ns
        time_ns += ODOMETRY_STEP_NS
        while sweeps and radio.time_s < time_ns / 1e9 - 0.1:
            radio.step()
        truths.publish(odometry(time_ns, pose_at(radio.trajectory, time_ns / 1e9)))
        return EPOCH_NS + time_ns

    def correction_for(stamp_ns):
        # The estimator keeps time in float seconds, which blurs the last microsecond.
        def find():
            return [t for t in sent(tf, "odom") if abs(nanoseconds(t) - stamp_ns - TOLERANCE_NS) < 2000]

        return pose_from_transform(ros.wait_until(find, "map -> odom")[0].transform)

    ros.wait_until(lambda: drive() and sent(tf, "odom") and sent(tf, "base_link") and wheels, "the tree")
    errors, corrections = [], []
    for _ in range(40):
        stamp_ns = drive()
        wheel = ros.wait_for_stamp(wheels, stamp_ns)
        corrections.append(correction_for(stamp_ns))
        errors.append(pose_error(corrections[-1] @ pose_from_message(wheel.pose.pose), radio.truth(wheel)))

    uncorrected = pose_error(corrections[0] @ pose_from_message(wheel.pose.pose), radio.truth(wheel))
    assert np.linalg.norm(uncorrected[:3]) > 1.0
    assert np.sqrt(np.mean(np.square(errors)[:, :3].sum(1))) < 0.05
    assert np.degrees(np.abs(errors)[:, 5].max()) < 3.0
    assert all(one.position[2] == 0.0 and one.rotation[2, 2] == pytest.approx(1.0) for one in corrections)
    pose, twist = outputs[-1].pose.pose, outputs[-1].twist.twist
    assert pose.position.z == pose.orientation.x == pose.orientation.y == twist.linear.z == 0.0

    ros.wait_until(lambda: static, "/tf_static")
    edges = {(t.header.frame_id, t.child_frame_id) for message in tf + static for t in message.transforms}
    stations = {("map", name) for name in ("tx", "rx1", "rx2", "rx3", "rx4")}
    assert edges == {("map", "odom"), ("odom", "base_link"), ("base_link", "irs_link"), *stations}

    # Without poses the last correction is repeated until the timeout, and comes back with them.
    for _ in range(4):
        assert pose_error(correction_for(drive(False)), corrections[-1]) == pytest.approx(0, abs=1e-9)
    silent_ns = [nanoseconds(ros.wait_for_stamp(wheels, drive(False))) for _ in range(3)][-1]
    radio.time_s = time_ns / 1e9
    ros.wait_until(lambda: drive() and nanoseconds(sent(tf, "odom")[-1]) > silent_ns + 4e8, "its return")
    assert all(abs(nanoseconds(t) - silent_ns - TOLERANCE_NS) > 1e8 for t in sent(tf, "odom"))


def test_odometry_that_cannot_be_used_is_explained(ros):
    estimator, radio = ground_robot(ros, tf_mode="odom", odometry_topic="/odom")
    tf, diagnostics = ros.listen(TFMessage, "/tf"), ros.listen(DiagnosticArray, "/diagnostics")
    publisher = ros.node.create_publisher(Odometry, "/odom", qos_profile_sensor_data)  # best effort

    def expect(text, message=None):
        def is_told():
            if message:
                publisher.publish(message)
            return diagnostics and text in diagnostics[-1].status[0].message

        radio.run_until(is_told, text)

    somewhere = pose_from_plane(1.0, 2.0, 0.3)
    expect("no odometry on /odom")
    expect("got 'base_footprint' in 'odom'", odometry(0, somewhere, "odom", "base_footprint"))
    expect("another clock", odometry(10**9 - EPOCH_NS, somewhere, "odom"))
    assert not tf
    assert estimator.output.count("map -> odom is not updated") == 1
