"""The demo, from its command line to its report."""

import os
import re
import signal
import time

import numpy as np
import pytest
from running_demo import hold_until_met, living_members, process_ids, start_demo

from ros_harness import CHECKOUT, nanoseconds, wait_until

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from scenarios import SHARED, needs_shared
from tmirs_ros.files.scenes.scene import load_scene, scene_path
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.studies.flight.loop import fly


def position_rms(out):
    estimate, truth = (np.loadtxt(out / name, ndmin=2) for name in ("estimate.tum", "truth.tum"))
    errors = estimate[:, 1:4] - truth[np.isin(truth[:, 0], estimate[:, 0]), 1:4]
    return np.sqrt((errors**2).sum(1).mean())


def test_the_script_runs_this_module():
    assert "-m tmirs_ros.demo" in (CHECKOUT / "scripts/demo").read_text()


def test_it_publishes_the_fixed_topics_and_ends_on_ctrl_c_with_a_report(ros, tmp_path):
    times = np.arange(0.0, 200.0, 0.1)
    circle = np.column_stack([times, np.cos(times / 2), np.sin(times / 2), *[0 * times] * 4, 1 + 0 * times])
    np.savetxt(tmp_path / "my flight: 1.txt", circle)
    topics = {
        "pose": PoseWithCovarianceStamped,
        "odom": Odometry,
        "ground_truth": Odometry,
        "/tf": TFMessage,
        "/diagnostics": DiagnosticArray,
    }
    heard = [ros.listen(message_type, topic) for topic, message_type in topics.items()]
    heard.append(ros.listen(TFMessage, "/tf_static", latched=True))
    out = tmp_path / "out"
    demo = start_demo(ros, out, "--trajectory", "my flight: 1.txt")
    ros.wait_until(lambda: all(heard) and " cm " in demo.output, "every topic, and the live line")
    assert len(living_members(demo)) == 4
    os.killpg(demo.pid, signal.SIGINT)  # as a terminal does
    assert demo.wait() == 0 and "Traceback" not in demo.output
    assert living_members(demo) == {}
    for label in ("Position error", "Pose rate", "Sweep to pose", "report.html"):
        assert label in demo.output
    assert position_rms(out) < 0.15 and "my flight: 1.txt" in (out / "report.html").read_text()
    assert "the demo was interrupted after" in (out / "report.html").read_text()
    assert float(re.search(r"Flight +([\d.]+) s", demo.output)[1]) < 150  # the time flown, of 200 s


def test_a_killed_estimator_leaves_the_rest_of_the_flight_without_a_pose(ros, tmp_path):
    demo = start_demo(ros, tmp_path / "out", "--duration", 60, "--lockstep", "--no-markers")
    (estimator,) = process_ids(ros, demo, "estimator")
    ros.wait_until(lambda: " cm " in demo.output, "a pose")
    os.kill(estimator, signal.SIGKILL)
    assert demo.wait() == 1 and re.search(r"Flight +60.0 s", demo.output)
    flown_s = float(re.search(r"the estimator stopped after ([\d.]+) s", demo.output)[1])
    availability = float(re.search(r"Availability +([\d.]+)%", demo.output)[1])
    assert 0 < availability <= 100 * (flown_s + 0.1) / 60
    assert "the estimator stopped after" in (tmp_path / "out/report.html").read_text()


@pytest.mark.long
@needs_shared
def test_it_flies_a_recorded_race_to_its_end(ros, tmp_path):
    flight = SHARED / "trajectories/uzhfpv_indoor_forward_5.txt"
    demo = start_demo(ros, tmp_path / "out", "--trajectory", flight, "--duration", 6, "--speed", 0)
    assert demo.wait() == 0 and living_members(demo) == {}
    assert "6.0 s, " in demo.output and position_rms(tmp_path / "out") < 0.15


def test_in_lockstep_a_stalled_estimator_loses_nothing_of_the_flight_without_ros(ros, tmp_path):
    clock, poses = ros.listen(Clock, "/clock"), ros.listen(PoseWithCovarianceStamped, "pose")
    demo = start_demo(ros, tmp_path / "out", "--duration", 2, "--speed", 0, "--seed", 3, "--no-markers")
    hold_until_met(ros, demo, "estimator", "simulator")
    (estimator,) = process_ids(ros, demo, "estimator")
    ros.wait_until(lambda: poses, "a pose")
    os.kill(estimator, signal.SIGSTOP)
    time.sleep(1.0)
    held = ros.wait_for(clock)[0].clock  # a clock that stands still is told again
    assert 0 < held.sec * 10**9 + held.nanosec - nanoseconds(poses[-1]) < 0.1e9
    os.kill(estimator, signal.SIGCONT)
    assert demo.wait() == 0 and "overload" not in demo.output

    scene = load_scene("uav")
    wanted = fly(scene, load_trajectory(scene), 2.0, seed=3).rows()
    flown = np.loadtxt(tmp_path / "out/estimate.tum")
    count = len(wanted) - 2  # the path ends during the last sweeps
    np.testing.assert_allclose(flown[:count, 0], wanted["stamp"][:count], atol=1e-6)
    np.testing.assert_allclose(flown[:count, 1:4], wanted["estimate"][:count, :3], atol=1e-3)


@pytest.mark.parametrize("victim", ["simulator", "demo"])
def test_no_node_outlives_a_kill(ros, tmp_path, victim):
    demo = start_demo(ros, tmp_path / "out", "--no-markers")
    demo.may_exit = True
    (simulator,) = process_ids(ros, demo, "simulator")
    os.kill(simulator if victim == "simulator" else demo.pid, signal.SIGKILL)
    status = demo.wait()
    wait_until(lambda: not living_members(demo), "the nodes to end")
    assert "Traceback" not in demo.output
    if victim == "simulator":
        assert status == 1 and "demo: error: the simulator node ended" in demo.output


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--scene", "uva"], "uav"),
        (["--trajectory", "broken.txt"], "broken.txt"),
        (["--autopilot", "px4"], "--mavlink URL"),
        (["--mavlink", "14540", "--autopilot", "px4"], "expected a MAVLink URL"),
        (["--duration", "-1"], "--duration"),
        (["--scene", "walled.yaml"], "missing.stl"),
        (["--out", "broken.txt"], "broken.txt: expected a folder"),
    ],
)
def test_bad_input_gets_one_line(ros, tmp_path, words, named):
    (tmp_path / "broken.txt").write_text("0 0 0 0 0 0 0 1\n1 0 x 0 0 0 0 1\n")
    world = "world: {files: [{path: missing.stl, material: metal}]}\n"
    (tmp_path / "walled.yaml").write_text(scene_path("uav").read_text() + world)
    demo = start_demo(ros, tmp_path / "out", *words)
    assert demo.wait() == 2
    (line,) = demo.output.splitlines()
    assert "error" in line and named in line
