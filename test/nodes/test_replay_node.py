import json
import subprocess
import sys
from signal import SIGCONT, SIGSTOP

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ros_harness import CHECKOUT, nanoseconds

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from tf2_msgs.msg import TFMessage

from scenarios import clean_scene
from tmirs_ros import msg
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.captures.capture import write_capture
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.messages.common import pose_from_message
from tmirs_ros.messages.radio import Installation, plan_message, site_message, sweep_messages
from tmirs_ros.messages.results import report_message
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.simulation.radio import Radio

SCENE = clean_scene(receivers=3)


def capture_file(path, stamps, dead=()):
    """A flight of one frame every 50 ms, stored under `stamps`; the `dead` frames hold NaN."""
    radio, flight, plan = Radio(SCENE, seed=3), load_trajectory(SCENE), SCENE.search_plan
    frames = [radio.measure(plan, flight, 2.0 + 0.05 * index).samples for index in range(len(stamps))]
    frames = [frame * np.nan if index in dead else frame for index, frame in enumerate(frames)]
    write_capture(path, SCENE.site, plan, stamps, frames)
    return path


def estimated(path, *flags):
    """The rows with a pose that `tmirs estimate` prints."""
    command = [sys.executable, "-m", "tmirs_ros.cli", "estimate", str(path), "--format", "jsonl", *flags]
    rows = map(json.loads, subprocess.run(command, capture_output=True, check=True).stdout.splitlines())
    return [row for row in rows if row["status"] == "ok"]


def start_estimator(ros, topics, **parameters):
    """The estimator as replay.launch.xml starts it, and what it says on `topics`."""
    heard = [ros.listen(PoseWithCovarianceStamped, topic) for topic in topics]
    config = [CHECKOUT / "config/estimator.yaml", CHECKOUT / "config/replay_estimator.yaml"]
    estimator = ros.start("estimator", config=config, steer=False, **parameters)
    ros.wait_until(lambda: "waiting for the site" in estimator.output, "the estimator")
    ros.meet("estimator")
    return heard


def assert_same_poses(ros, messages, rows, covariance_of=lambda row: row["covariance"], sigmas=0.01):
    ros.wait_until(lambda: len(messages) >= len(rows), "every pose")
    assert [nanoseconds(m) / 1e9 for m in messages] == pytest.approx([row["stamp"] for row in rows], abs=1e-6)
    for message, row in zip(messages, rows, strict=True):
        printed = Pose.from_quaternion(row["position"], row["orientation"])
        expected = np.ravel(covariance_of(row))
        std = np.sqrt(expected[::7])
        assert pose_error(pose_from_message(message.pose.pose), printed) / std == pytest.approx(0, abs=sigmas)
        assert (message.pose.covariance - expected) / np.outer(std, std).ravel() == pytest.approx(
            0, abs=sigmas
        )


def test_a_capture_gives_the_poses_of_tmirs_estimate(ros, tmp_path):
    path = capture_file(tmp_path / "flight.npz", 7.0 + 0.05 * np.arange(6), dead=[0])
    poses, fixes = start_estimator(ros, ["pose", "fix"])
    replay = ros.start("replay", config=[CHECKOUT / "config/replay.yaml"], capture=path, speed=0)
    replay.may_exit = True
    single, tracked = estimated(path), estimated(path, "--track")

    assert replay.wait() == 0
    assert "played 6 frames" in replay.output
    assert len(single) == len(tracked) == 5
    # On track, a fix's fit starts from the prediction, and so stops at a slightly different point.
    assert_same_poses(ros, fixes, single, sigmas=0.2)
    assert_same_poses(ros, poses, tracked)


def euler_covariance(row):
    """By finite differences of SciPy's roll, pitch and yaw."""
    attitude, jacobian = Rotation.from_quat(row["orientation"]), np.eye(6)
    turned = (Rotation.from_rotvec(1e-7 * np.eye(3)) * attitude).as_euler("xyz")
    jacobian[3:, 3:] = (turned - attitude.as_euler("xyz")).T / 1e-7
    return jacobian @ np.reshape(row["covariance"], (6, 6)) @ jacobian.T


@pytest.mark.parametrize("reports", [False, True])
def test_a_bag_with_steered_beams_reaches_a_filter_without_tf_and_with_rpy_covariance(ros, tmp_path, reports):
    path = steered_bag(tmp_path / "bag", reports)
    tf = ros.listen(TFMessage, "/tf")
    settings = {"input": "reports" if reports else "sweeps", "tf_mode": "none", "rpy_covariance": True}
    (poses,) = start_estimator(ros, ["pose"], **settings)
    ros.start("replay", capture=path).may_exit = True
    rows = estimated(path, "--track")

    assert len(rows) == 8
    assert euler_covariance(rows[-1]).ravel() != pytest.approx(rows[-1]["covariance"], rel=0.1)
    assert_same_poses(ros, poses, rows, euler_covariance)
    assert not tf and not ros.node.count_publishers("/tf")


def steered_bag(path, reports):
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    from tmirs_ros.files.bags.support import message_types

    types, site = message_types(), SCENE.site
    radio, flight, tracker = Radio(SCENE, seed=4), load_trajectory(SCENE), Tracker.for_scene(SCENE)

    def make(name, /, **fields):
        return types.types[name](**fields)

    records = [("site", 0, site_message(make, Installation.from_scene(SCENE)))]
    for stamp_ns in range(2_000_000_000, 2_320_000_000, 40_000_000):
        sweep = radio.measure(tracker.plan, flight, stamp_ns / 1e9)
        if reports:
            report = measure_links(site, sweep)
            records += [
                ("report", stamp_ns, report_message(make, site, report, k, stamp_ns)) for k in range(3)
            ]
        else:
            records += [("sweep", stamp_ns, part) for part in sweep_messages(make, site, sweep, stamp_ns)]
        tracker.update(sweep)
        records.append(("beam_plan", stamp_ns + 1, plan_message(make, tracker.plan, stamp_ns)))
    assert sweep.plan.plan_id
    with rosbag2.Writer(path, version=8) as bag:
        kinds = {topic: message.__msgtype__ for topic, _, message in records}
        topics = {
            topic: bag.add_connection(f"/tmirs/{topic}", kinds[topic], typestore=types) for topic in kinds
        }
        for topic, time_ns, message in records:
            bag.write(topics[topic], time_ns, types.serialize_cdr(message, kinds[topic]))
    return path


def test_it_waits_for_the_estimator_and_keeps_stamps_rising_through_repeats_and_loops(ros, tmp_path):
    path = capture_file(tmp_path / "repeats.npz", [0.0, 0.05, 0.05])
    began_ns = ros.node.get_clock().now().nanoseconds
    replay = ros.start("replay", capture=path, speed=0, loop=True, restamp=True)
    ros.wait_until(lambda: "waiting for an estimator" in replay.output, "the replay")
    statuses = ros.listen(msg.TrackerStatus, "status")
    replay.signal(SIGSTOP)  # or it may play before this test has found the estimator
    start_estimator(ros, ["pose"])
    replay.signal(SIGCONT)
    ros.wait_until(lambda: len(statuses) >= 7, "three rounds")

    stamps = np.array([nanoseconds(status) for status in statuses[:7]])
    assert began_ns < stamps[0] < ros.node.get_clock().now().nanoseconds
    assert (np.diff(stamps) / 1e9).tolist() == [0.05, 1.0, 1.0] * 2
    assert replay.stop() == 0
    assert replay.output.count("frame 3 is stamped 0.05 s") == 1


def test_a_file_that_is_no_capture_gets_one_line(ros, tmp_path):
    path = tmp_path / "notes.npz"
    path.write_text("not a capture")
    replay = ros.start("replay", capture=path)
    assert replay.wait() == 2
    (line,) = replay.output.splitlines()
    assert "notes.npz" in line and "expected a .npz or .mat capture" in line
