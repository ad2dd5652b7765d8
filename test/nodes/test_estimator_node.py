"""The estimator's interface, as an outside program sees it."""

from dataclasses import replace

import numpy as np
from scripted_radio import ScriptedRadio, is_whole

from ros_harness import nanoseconds, pose_from_transform

# isort: split
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.serialization import serialize_message
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from real_messages import make
from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import load_scene, save_scene
from tmirs_ros.messages.common import (
    header_message,
    pose_from_message,
    pose_with_covariance_message,
    twist_from_message,
)
from tmirs_ros.model.pose import nees, pose_error
from tmirs_ros.simulation.motion import pose_at

PATIENT = {"receiver_timeout_s": 60.0, "max_backlog_s": 60.0}


def same_pose(one, other):
    return np.abs(pose_error(one, other)).max() < 1e-9


def test_it_publishes_pose_twist_frames_and_health_and_can_be_reset(ros):
    scene = load_scene("uav")
    estimator = ros.start("estimator", scene="uav", **PATIENT, **{"station_frames.rx2": "roof"})
    odometry, fixes = ros.listen(Odometry, "odom"), ros.listen(PoseWithCovarianceStamped, "fix")
    transforms, diagnostics = ros.listen(TFMessage, "/tf"), ros.listen(DiagnosticArray, "/diagnostics")
    radio = ScriptedRadio(ros, scene)
    radio.run_until(lambda: odometry and fixes and transforms, "every topic")
    radio.run_until_tracking()
    statuses = [radio.step() for _ in range(60)]
    status, stamp_ns = statuses[-1], nanoseconds(statuses[-1])

    assert is_whole(status) and status.plan_id in {plan.plan_id for plan in radio.plans} - {0}
    assert status.sweep_duration < scene.search_plan.duration_s / 4.0
    assert [link.receiver for link in status.links] == ["rx1", "rx2", "rx3", "rx4"]
    pose, odom, fix = (ros.wait_for_stamp(heard, stamp_ns) for heard in (radio.poses, odometry, fixes))
    for message in (pose, odom, fix):
        assert message.header.frame_id == "map"
        radio.check(message, metres=0.5 if message is fix else 0.1)
    assert odom.pose == pose.pose and odom.child_frame_id == "base_link"
    assert np.trace(fix.pose.covariance.reshape(6, 6)) > np.trace(pose.pose.covariance.reshape(6, 6))
    scores = [
        nees(pose_error(pose_from_message(m.pose.pose), radio.truth(m)), m.pose.covariance.reshape(6, 6))
        for m in radio.poses[-60:]
    ]
    assert 1.0 < np.mean(scores) < 20.0
    motion = radio.trajectory.motion(np.array([radio.flight_time(odom)]))
    body_twist = (np.array([motion.velocity[0], motion.angular_velocity[0]]) @ motion.rotation[0]).ravel()
    assert np.linalg.norm(body_twist[:3]) > 1.0
    np.testing.assert_allclose(twist_from_message(odom.twist.twist), body_twist, atol=0.5)
    assert np.linalg.eigvalsh(odom.twist.covariance.reshape(6, 6)).min() > 0.0

    ros.wait_until(lambda: nanoseconds(transforms[-1].transforms[0]) == stamp_ns, "the transform")
    (moving,) = transforms[-1].transforms
    assert (moving.header.frame_id, moving.child_frame_id) == ("map", "base_link")
    assert same_pose(pose_from_transform(moving.transform), pose_from_message(pose.pose.pose))

    # A subscriber that comes late gets every static frame from one message.
    (static,) = ros.wait_until(ros.listen(TFMessage, "/tf_static", latched=True).copy, "static frames")
    found = {
        (t.header.frame_id, t.child_frame_id): pose_from_transform(t.transform) for t in static.transforms
    }
    names = ("tx", "rx1", "roof", "rx3", "rx4")
    wanted = {("map", name): station.pose for name, station in zip(names, scene.site.stations, strict=True)}
    wanted["base_link", "irs_link"] = scene.site.mount
    assert found.keys() == wanted.keys() and all(same_pose(found[key], wanted[key]) for key in wanted)

    for topic in ("/tmirs/pose", "/tmirs/odom", "/tmirs/fix", "/tf", "/tf_static", "/diagnostics"):
        (offer,) = ros.wait_until(lambda topic=topic: ros.node.get_publishers_info_by_topic(topic), topic)
        assert offer.qos_profile.reliability == ReliabilityPolicy.RELIABLE
        assert (offer.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL) == (topic == "/tf_static")

    radio.run_until(lambda: diagnostics and diagnostics[-1].status[0].level == DiagnosticStatus.OK, "health")
    values = {pair.key: pair.value for pair in diagnostics[-1].status[0].values}
    assert (values["state"], values["dropped sweeps"], values["rejected links"]) == ("track", "0", "")
    for key in ("pose rate (Hz)", "mean latency (ms)", "condition number", "rx3 SNR (dB)"):
        assert float(values[key]) > 0.0

    assert ros.call(Trigger, "reset").success
    ros.wait_until(lambda: radio.plans[-1].plan_id == 0, "the search plan")
    assert radio.step().state == "acquire"
    radio.run_until_tracking()
    assert estimator.stop() == 0 and "Traceback" not in estimator.output and "WARN" not in estimator.output


def test_large_sweeps_arrive_and_an_initial_pose_settles_their_ambiguous_fix(ros, tmp_path):
    scene = load_scene("paper")
    scene = replace(scene, channel=replace(scene.channel, sweep_snr_db=45.0, rician_factor_db=None))
    scene = replace(scene, sweep=replace(scene.sweep, irs_beams=64))
    save_scene(scene, tmp_path / "scene.yaml")
    estimator = ros.start("estimator", scene=tmp_path / "scene.yaml", **PATIENT)
    radio = ScriptedRadio(ros, scene)
    assert len(serialize_message(radio.measure()[0])) > 600_000
    radio.run_until(lambda: len(radio.statuses) > 2, "statuses")
    assert {(status.state, status.reason) for status in radio.statuses} == {("search", "ambiguous")}
    assert radio.poses == []

    priors = ros.publisher(PoseWithCovarianceStamped, "initialpose", subscribers=1)
    rough = pose_at(radio.trajectory, 0.0).moved(np.array([1.0, -1.0, 0.5, 0.1, 0.1, -0.1]))
    for frame in ("odom", "map"):
        header, placed = header_message(make, 0, frame), pose_with_covariance_message(make, rough)
        priors.publish(PoseWithCovarianceStamped(header=header, pose=placed))
    radio.run_until(lambda: len(radio.poses) > 2, "poses")
    radio.check(radio.poses[-1], metres=0.5)
    assert "bad initialpose: expected the frame 'map', got 'odom'" in estimator.output


def test_receivers_send_short_reports_that_give_the_same_poses(ros):
    scene = load_scene("uav")
    ros.start("estimator", scene="uav", **PATIENT)
    # This one takes the site and the plans from their topics, as it would from a bag.
    outputs = {topic: f"fused/{topic}" for topic in ("pose", "odom", "status", "reset")}
    ros.start(
        "estimator", name="fused", remap=outputs, input="reports", steer=False, mode="stations", **PATIENT
    )
    for station in scene.site.receivers:
        ros.start("receiver", name=station.name, max_backlog_s=60.0)
    reports = ros.listen(msg.LinkReport, "report")
    statuses, poses = ros.listen(msg.TrackerStatus, "fused/status"), ros.listen(Odometry, "fused/odom")
    radio = ScriptedRadio(ros, scene, subscribers=5)
    radio.run_until(lambda: poses and statuses and is_whole(statuses[-1]), "poses from reports")
    radio.run_until_tracking()

    # From the same start, both filters see the same sweeps.
    ros.wait_for_stamp(statuses, nanoseconds(radio.statuses[-1]))
    for service in ("reset", "fused/reset"):
        assert ros.call(Trigger, service).success
    ros.wait_until(lambda: radio.plans[-1].plan_id == 0, "the search plan")
    for _ in range(40):
        stamp_ns = nanoseconds(radio.step())
        ros.wait_for_stamp(statuses, stamp_ns)
    for status in radio.statuses[-30:]:
        direct, fused = (ros.wait_for_stamp(heard, nanoseconds(status)) for heard in (radio.poses, poses))
        difference = pose_error(pose_from_message(fused.pose.pose), pose_from_message(direct.pose.pose))
        assert np.abs(difference / np.sqrt(direct.pose.covariance[::7])).max() < 0.1
    assert max(len(serialize_message(report)) for report in reports) < 1000
