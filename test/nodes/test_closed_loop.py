import numpy as np
import pytest

from ros_harness import CHECKOUT

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from real_messages import make
from tmirs_ros.messages.common import header_message, vector_from_message

CONFIG = [CHECKOUT / "config/follower.yaml"]


@pytest.mark.parametrize(
    ("scene", "flying", "waypoints"),
    [("uav", True, [[1.0, 0.0, 18.0], [1.0, 1.0, 17.5]]), ("ugv", False, [[1.0, 1.0, 0.0]])],
)
def test_the_follower_brings_the_vehicle_through_its_waypoints(ros, scene, flying, waypoints):
    truths = ros.listen(Odometry, "ground_truth")
    # A slow loop, so that a busy machine keeps up.
    ros.start("estimator", scene=scene, rate_hz=20)
    ros.start("radio", scene=scene, rate_hz=20)
    ros.start("target", scene=scene, trajectory="commanded", flying=flying, truth_rate_hz=40)
    ros.wait_for(truths, 1)  # discovery can take so long that the first leg would go unheard
    follower = ros.start("follower", config=CONFIG, waypoints=np.ravel(waypoints).tolist(), flying=flying)

    def distances():
        places = np.array([vector_from_message(truth.pose.pose.position) for truth in truths[:]])
        return np.linalg.norm(places[:, None] - waypoints, axis=-1)

    ros.wait_until(lambda: "arrived" in follower.output, "the follower to arrive")
    ros.wait_for(truths, 10)
    ros.wait_until(lambda: distances()[-1, -1] < 0.3, "the vehicle to be where the follower thinks")

    assert distances().min(0).max() < 0.3
    assert np.all(np.diff((distances() < 0.3).argmax(0), prepend=0) > 0)
    heard = {name for name, _ in ros.node.get_subscriber_names_and_types_by_node("follower", "/tmirs")}
    assert heard - {"/parameter_events"} == {"/tmirs/pose"}


def test_the_follower_stands_still_without_a_fresh_pose_in_its_frame(ros):
    follower = ros.start("follower", config=CONFIG, use_sim_time=True, pose_timeout_s=5)
    commands = ros.listen(Twist, "cmd_vel")
    clock = ros.publisher(Clock, "/clock", subscribers=1)
    poses = ros.publisher(PoseWithCovarianceStamped, "pose", subscribers=1)
    now_ns = 10**11

    def speed_once_it_says(text, frame="map", age_ns=0):
        said = len(follower.output)

        def tick(done):
            nonlocal now_ns
            now_ns += 10_000_000
            if frame:
                poses.publish(PoseWithCovarianceStamped(header=header_message(make, now_ns - age_ns, frame)))
            clock.publish(Clock(clock=header_message(make, now_ns).stamp))
            return done

        ros.wait_until(lambda: tick(text in follower.output[said:]), text)
        heard = len(commands)
        ros.wait_until(lambda: tick(len(commands) > heard + 3), "more commands")
        return np.linalg.norm(vector_from_message(commands[-1].linear))

    assert speed_once_it_says("no pose yet", frame=None) == 0.0
    assert speed_once_it_says("heading for waypoint 1 of 4") == pytest.approx(1.5)
    assert speed_once_it_says("no pose stamped within", age_ns=10**10) == 0.0
    assert speed_once_it_says("got one in 'odom'", frame="odom") == 0.0
