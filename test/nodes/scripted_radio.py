"""A radio in the test's own process. It waits for each answer, so no test depends on the machine's speed."""

import time

import numpy as np

from ros_harness import nanoseconds

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped

from real_messages import make
from tmirs_ros import msg
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.messages.common import NANOSECONDS, nanoseconds_from_seconds, pose_from_message
from tmirs_ros.messages.radio import plan_from_message, sweep_messages
from tmirs_ros.model.pose import pose_error
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.radio import Radio

EPOCH_NS = 1_700_000_000_123_456_789  # not a float, and far from the wall clock


class ScriptedRadio:
    """Flies the scene's trajectory with the newest beam plan. `time_s` is the flight's clock."""

    def __init__(self, ros, scene, subscribers=1):
        self.time_s = 0.0
        self.trajectory = load_trajectory(scene)
        self._ros, self._scene, self._radio = ros, scene, Radio(scene, seed=1)
        self.plans = ros.listen(msg.BeamPlan, "beam_plan")
        self.statuses = ros.listen(msg.TrackerStatus, "status")
        self.poses = ros.listen(PoseWithCovarianceStamped, "pose")
        self._publisher = ros.publisher(msg.Sweep, "sweep", subscribers=subscribers)

    def measure(self):
        """The next sweep's messages, one for each receiver, not yet sent."""
        site = self._scene.site
        plan = plan_from_message(self.plans[-1], site) if self.plans else self._scene.search_plan
        stamp = self.time_s + plan.duration_s / 2.0
        self.time_s += max(plan.duration_s, 1.0 / self._scene.tracking.rate_hz)
        sweep = self._radio.measure(plan, self.trajectory, stamp)
        return sweep_messages(make, site, sweep, EPOCH_NS + nanoseconds_from_seconds(stamp))

    def send(self, messages):
        for message in messages:
            self._publisher.publish(message)

    def step(self, messages=None):
        """Send a sweep, by default the next, and return the estimator's status for it."""
        messages = messages or self.measure()
        self.send(messages)
        return self._ros.wait_for_stamp(self.statuses, nanoseconds(messages[-1]))

    def run_until(self, condition, what, spoil=lambda messages: messages):
        """Send sweeps, which need not be answered, until `condition()` holds."""

        def advance():
            heard, deadline = len(self.statuses), time.monotonic() + 0.25
            self.send(spoil(self.measure()))
            while len(self.statuses) == heard and time.monotonic() < deadline:
                time.sleep(0.002)
            return condition()

        self._ros.wait_until(advance, what)

    def run_until_tracking(self):
        """Until new poses come from all links; then check one against the truth."""
        statuses, poses = len(self.statuses), len(self.poses)

        def is_tracking():
            recent = self.statuses[statuses:][-5:]
            return len(self.poses) > poses + 5 and len(recent) == 5 and all(map(is_whole, recent))

        self.run_until(is_tracking, "tracking")
        self.check(self._ros.wait_for_stamp(self.poses, nanoseconds(self.step())))

    def flight_time(self, message):
        return (nanoseconds(message) - EPOCH_NS) / NANOSECONDS

    def truth(self, message):
        return pose_at(self.trajectory, self.flight_time(message))

    def check(self, message, metres=0.2, degrees=2.0):
        """A pose or odometry message must lie at the truth of its stamp."""
        error = pose_error(pose_from_message(message.pose.pose), self.truth(message))
        assert np.linalg.norm(error[:3]) < metres and np.degrees(np.linalg.norm(error[3:])) < degrees, error


def is_whole(status):
    return status.state == "track" and all(link.status == "used" for link in status.links)
