import sys

import numpy as np
from scipy.spatial.transform import Rotation

from ros_harness import CHECKOUT, nanoseconds

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped

from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.common import pose_from_message
from tmirs_ros.model.pose import Pose, pose_error

SURFACE = Pose(
    np.array([2.0, -1.0, 17.0]), Rotation.from_euler("xyz", [175, 4, 30], degrees=True).as_matrix()
)


def test_the_example_driver_is_steered_and_serves_a_restarted_estimator(ros):
    statuses, poses = ros.listen(msg.TrackerStatus, "status"), ros.listen(PoseWithCovarianceStamped, "pose")
    driver = ros.run([sys.executable, CHECKOUT / "examples/radio_driver.py"])
    truth = SURFACE @ load_scene("uav").site.mount.inverse()

    for _ in range(2):
        began_ns = ros.node.get_clock().now().nanoseconds
        estimator = ros.start("estimator", scene="uav")

        def steered_poses(since_ns=began_ns):
            stamps = {nanoseconds(s) for s in statuses[:] if s.plan_id and s.state == "track"}
            found = [pose for pose in poses[:] if since_ns < nanoseconds(pose) in stamps]
            return found if len(found) >= 10 else None

        found = ros.wait_until(steered_poses, "poses from steered sweeps")
        errors = np.array([pose_error(pose_from_message(pose.pose.pose), truth) for pose in found])
        assert np.median(np.linalg.norm(errors[:, :3], axis=1)) < 0.03
        assert np.degrees(np.median(np.linalg.norm(errors[:, 3:], axis=1))) < 0.3
        estimator.stop()

    assert driver.stop() == 0
    assert "Traceback" not in driver.output
