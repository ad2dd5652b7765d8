"""The demo's poses, as an autopilot on loopback gets them."""

import numpy as np
from running_demo import hold_until_met, start_demo

from autopilot_stand_in import LoopbackStandIn
from ros_harness import nanoseconds, wait_until

# isort: split
from nav_msgs.msg import Odometry


def test_the_autopilot_gets_the_flight_north_east_down(ros, tmp_path):
    truth = ros.listen(Odometry, "ground_truth")
    with LoopbackStandIn("px4") as autopilot:
        words = ["--mavlink", autopilot.url, "--autopilot", "px4", "--duration", 2, "--lockstep"]
        demo = start_demo(ros, tmp_path, *words, "--no-markers")
        hold_until_met(ros, demo, "estimator", "simulator", "mavlink")
        wait_until(lambda: autopilot.serve() or not demo.running, "the demo's end")
    assert demo.wait() == 0
    poses = [pose for pose in autopilot.of_type("ODOMETRY") if 1000 * pose.time_usec >= nanoseconds(truth[0])]
    assert 10 <= len(poses) <= 2 * 15 + 2
    for pose in poses:
        true = min(
            truth, key=lambda message: abs(nanoseconds(message) - 1000 * pose.time_usec)
        ).pose.pose.position
        assert np.abs([pose.x - true.y, pose.y - true.x, pose.z + true.z]).max() < 0.2
