"""Target, radio and estimator together, on a clock that the test holds back while they catch up."""

import signal
import time

import numpy as np
from scripted_radio import is_whole

from ros_harness import nanoseconds, numbers_in

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from real_messages import make
from tmirs_ros import msg
from tmirs_ros.messages.common import NANOSECONDS, header_message, pose_from_message

START_NS = 1000 * NANOSECONDS
TICK_NS = NANOSECONDS // 100


class Instance:
    """One simulation in a namespace, and what is heard of it."""

    def __init__(self, ros, namespace, trajectory, frame_prefix=""):
        self._ros = ros
        self._common = {"namespace": namespace, "frame_prefix": frame_prefix, "use_sim_time": True}
        self.target = ros.start("target", trajectory=trajectory, **self._common)
        self.radio = ros.start("radio", **self._common)
        self.truth = ros.listen(Odometry, f"/{namespace}/ground_truth")
        self.poses = ros.listen(PoseWithCovarianceStamped, f"/{namespace}/pose")
        self.statuses = ros.listen(msg.TrackerStatus, f"/{namespace}/status")

    def start_estimator(self):
        self.estimator = self._ros.start("estimator", scene="uav", **self._common)

    def is_tracking_since(self, stamp_ns, now_ns):
        recent = self.statuses[-10:]
        is_new = len(recent) == 10 and stamp_ns < nanoseconds(recent[0]) < nanoseconds(recent[-1]) <= now_ns
        return is_new and all(map(is_whole, recent))

    def check(self):
        """The newest pose lies on the ground truth at its own stamp."""
        pose = self.poses[-1]
        self._ros.wait_until(lambda: nanoseconds(self.truth[-1]) >= nanoseconds(pose), "the ground truth")
        truth = self.truth[-10:]
        times = [nanoseconds(sample) for sample in truth]
        path = np.array([pose_from_message(sample.pose.pose).position for sample in truth])
        wanted = [np.interp(nanoseconds(pose), times, axis) for axis in path.T]
        assert np.linalg.norm(pose_from_message(pose.pose.pose).position - wanted) < 0.3


class SimulatedClock:
    def __init__(self, ros, instances):
        self.now_ns = START_NS
        self._ros, self._instances = ros, instances
        self._publisher = ros.publisher(Clock, "/clock")

    def tick(self, patience_s=0.1):
        self.now_ns += TICK_NS
        self._publisher.publish(Clock(clock=header_message(make, self.now_ns).stamp))
        deadline = time.monotonic() + patience_s
        while not all(map(self._has_caught_up, self._instances)) and time.monotonic() < deadline:
            time.sleep(0.002)

    def run_until(self, condition, what):
        self._ros.wait_until(lambda: self.tick() or condition(), what)

    def run_until_tracking(self):
        since_ns = self.now_ns
        self.run_until(
            lambda: all(one.is_tracking_since(since_ns, self.now_ns) for one in self._instances), "poses"
        )
        for instance in self._instances:
            instance.check()

    def _has_caught_up(self, instance):
        if not instance.statuses:
            return False
        status = instance.statuses[-1]
        lag_ns = self.now_ns - nanoseconds(status)
        return 0 <= lag_ns < 3 * TICK_NS + 1.5 * status.sweep_duration * NANOSECONDS


def test_the_loop_survives_a_late_start_a_restart_stalls_and_a_clock_that_jumps_back(ros):
    loop = Instance(ros, "tmirs", "figure_eight")
    sweeps, clock = ros.listen(msg.Sweep, "sweep"), SimulatedClock(ros, [loop])
    clock.run_until(lambda: sweeps, "sweeps")
    assert sweeps[0].plan_id == 0 and len(sweeps[0].samples) == 2 * 36**3
    loop.start_estimator()
    clock.run_until_tracking()

    loop.estimator.kill()
    loop.start_estimator()
    ros.wait_until(lambda: "receivers on" in loop.estimator.output, "the new estimator")
    clock.run_until_tracking()
    assert loop.estimator.output.count("unknown plan") <= 1

    for process in (loop.estimator, loop.radio, loop.target):
        process.signal(signal.SIGSTOP)
        for _ in range(20):
            clock.tick(patience_s=0.01)
        process.signal(signal.SIGCONT)
        clock.run_until_tracking()
    assert loop.estimator.output.count("overload") == 1 and loop.radio.output.count("overload") == 1
    stamps = [nanoseconds(pose) for pose in loop.poses]
    assert stamps[0] > START_NS and stamps[-1] <= clock.now_ns and np.all(np.diff(stamps) > 0)

    clock.now_ns = START_NS // 2
    clock.run_until_tracking()
    assert np.isfinite(numbers_in(loop.poses)).all()
    for process in (loop.estimator, loop.radio, loop.target):
        assert process.output.count("time ran back") == 1
        assert process.stop() == 0 and "Traceback" not in process.output


def test_two_instances_share_no_topic_and_no_frame_but_the_map(ros):
    pair = [Instance(ros, "one", "hover", "one/"), Instance(ros, "two", "figure_eight", "two/")]
    for instance in pair:
        instance.start_estimator()
    moving, static = ros.listen(TFMessage, "/tf"), ros.listen(TFMessage, "/tf_static", latched=True)

    def edges(messages):
        return [(t.header.frame_id, t.child_frame_id) for message in messages for t in message.transforms]

    ros.wait_until(lambda: len(static) == 2, "both estimators")
    clock = SimulatedClock(ros, pair)
    clock.run_until_tracking()
    clock.run_until(lambda: len(set(edges(moving))) > 1, "both transforms")
    assert set(edges(moving)) == {("map", "one/base_link"), ("map", "two/base_link")}
    children = [child for _, child in edges(static)]
    assert len(set(children)) == len(children) == 12 and ("two/base_link", "two/irs_link") in edges(static)
    assert pair[1].truth[-1].child_frame_id == "two/base_link"
    topics = {
        name for name, _ in ros.node.get_topic_names_and_types() if not name.startswith(("/one/", "/two/"))
    }
    assert topics <= {"/tf", "/tf_static", "/diagnostics", "/clock", "/rosout", "/parameter_events"}
