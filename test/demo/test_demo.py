"""The demo, from its command line to its report."""

import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from ros_harness import CHECKOUT, wait_until

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage

from scenarios import SHARED, needs_shared


def start_demo(ros, out, *words):
    """What `scripts/demo` runs once everything is set up."""
    return ros.run([sys.executable, "-m", "tmirs_ros.demo", "--out", out, *words], cwd=out.parent)


def living_members(demo):
    """The process ids and names in the demo's process group."""
    members = {}
    for path in Path("/proc").glob("[0-9]*"):
        try:
            state, _, group = (path / "stat").read_text().rpartition(")")[2].split()[:3]
            if int(group) == demo.pid and state != "Z":
                members[int(path.name)] = (path / "cmdline").read_text()
        except OSError:
            continue
    return members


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
    assert len(living_members(demo)) == 5
    os.killpg(demo.pid, signal.SIGINT)  # as a terminal does
    assert demo.wait() == 0 and "Traceback" not in demo.output
    assert living_members(demo) == {}
    for label in ("Position error", "Pose rate", "Sweep to pose", "report.html"):
        assert label in demo.output
    assert position_rms(out) < 0.15 and "my flight: 1.txt" in (out / "report.html").read_text()


@needs_shared
def test_it_flies_a_recorded_race_to_its_end(ros, tmp_path):
    flight = SHARED / "trajectories/uzhfpv_indoor_forward_5.txt"
    demo = start_demo(ros, tmp_path / "out", "--trajectory", flight, "--duration", 6)
    assert demo.wait() == 0 and living_members(demo) == {}
    assert "6.0 s, " in demo.output and position_rms(tmp_path / "out") < 0.15


@pytest.mark.parametrize("victim", ["radio", "demo"])
def test_no_node_outlives_a_kill(ros, tmp_path, victim):
    demo = start_demo(ros, tmp_path / "out", "--no-markers")
    demo.may_exit = True

    def find_radio():
        return [pid for pid, line in living_members(demo).items() if "tmirs_ros/radio" in line]

    (radio,) = wait_until(find_radio, "the radio")
    os.kill(radio if victim == "radio" else demo.pid, signal.SIGKILL)
    status = demo.wait()
    wait_until(lambda: not living_members(demo), "the nodes to end")
    assert "Traceback" not in demo.output
    if victim == "radio":
        assert status == 1 and "demo: error: the radio node ended" in demo.output


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--scene", "uva"], "uav"),
        (["--trajectory", "broken.txt"], "broken.txt"),
        (["--duration", "-1"], "--duration"),
        (["--out", "broken.txt"], "broken.txt: expected a folder"),
    ],
)
def test_bad_input_gets_one_line(ros, tmp_path, words, named):
    (tmp_path / "broken.txt").write_text("0 0 0 0 0 0 0 1\n1 0 x 0 0 0 0 1\n")
    demo = start_demo(ros, tmp_path / "out", *words)
    assert demo.wait() == 2
    (line,) = demo.output.splitlines()
    assert "error" in line and named in line
