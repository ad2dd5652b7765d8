"""Bags and rclpy agree on the bytes: the estimator takes what rosbags wrote, and the other way round."""

import time

import numpy as np
import pytest
from rosbags.rosbag2 import Reader

from ros_harness import nanoseconds

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message

from stored_files import SMALL_SCENE_FILE, closed_loop, recorded_flight, write_records
from tmirs_command import output
from tmirs_ros import msg
from tmirs_ros.files.bags.support import message_types
from tmirs_ros.files.sources import open_source


def test_a_simulated_bag_feeds_an_estimator_that_starts_after_the_site_was_played(ros, tmp_path):
    output("simulate", "--scene", SMALL_SCENE_FILE, "--frames", 100, "--out", tmp_path / "a.mcap")
    publishers = {}
    with Reader(tmp_path / "a.mcap") as reader:
        for connection in reader.connections:
            (offered,) = connection.ext.offered_qos_profiles
            profile = QoSProfile(
                depth=offered.depth,
                reliability=ReliabilityPolicy(offered.reliability.value),
                durability=DurabilityPolicy(offered.durability.value),
            )
            kind = getattr(msg, connection.msgtype.rpartition("/")[2])
            publishers[connection.topic] = ros.node.create_publisher(kind, connection.topic, profile)
        site, *sweeps = (bytes(data) for _, _, data in reader.messages())
    publishers["/tmirs/site"].publish(site)
    poses = ros.listen(PoseWithCovarianceStamped, "pose")
    estimator = ros.start("estimator")
    ros.wait_until(lambda: "3 receivers" in estimator.output, "the latched site")

    for start in range(0, len(sweeps), 3):  # until both sides have found each other
        for data in sweeps[start : start + 3]:
            publishers["/tmirs/sweep"].publish(data)
        time.sleep(0.3)
        if poses:
            break
    first = ros.wait_until(lambda: poses, "a pose")[0]
    truths = {round(row[0] * 1e9): row[1:4] for row in np.loadtxt(tmp_path / "a.tum")}
    position = first.pose.pose.position
    assert [position.x, position.y, position.z] == pytest.approx(truths[nanoseconds(first)], abs=0.04)


def test_sweeps_that_overtake_the_site_are_reported_and_kept(ros, tmp_path):
    output("simulate", "--scene", SMALL_SCENE_FILE, "--frames", 6, "--out", tmp_path / "a.mcap")
    with Reader(tmp_path / "a.mcap") as reader:
        (site_ns, site), *sweeps = ((time_ns, bytes(data)) for _, time_ns, data in reader.messages())
    assert sweeps[0][0] - site_ns >= 0.5e9
    statuses, estimator = ros.listen(msg.TrackerStatus, "status"), ros.start("estimator")
    sites = ros.publisher(msg.Site, "site", latched=True, subscribers=1)
    publisher = ros.publisher(msg.Sweep, "sweep", subscribers=1)
    ros.meet("estimator")
    for _, data in sweeps:
        publisher.publish(data)
    ros.wait_until(lambda: "no site" in estimator.output, "the warning")
    sites.publish(site)
    ros.wait_until(lambda: len(statuses) == 6, "a status for each sweep")
    assert statuses[-1].state == "track" and "overload" not in estimator.output


@pytest.mark.parametrize("reports", [False, True])
def test_messages_that_rclpy_encoded_are_read(tmp_path, reports):
    records = recorded_flight(reports=reports)
    for record in records:
        name = record.message.__msgtype__
        data = bytes(message_types().serialize_cdr(record.message, name))
        record.data = serialize_message(deserialize_message(data, getattr(msg, name.rpartition("/")[2])))
    frames = open_source(write_records(tmp_path / "bag", records))
    for frame, sweep in zip(frames, closed_loop()[0], strict=True):
        assert frame.plan.plan_id == sweep.plan.plan_id
        assert len(frame.paths) == 3 if reports else np.array_equal(frame.samples, sweep.samples)
