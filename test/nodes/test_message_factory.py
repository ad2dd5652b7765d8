from array import array

import numpy as np

import ros_harness  # noqa: F401  (skips without ROS)

# isort: split
from geometry_msgs.msg import Point, Pose
from rclpy.serialization import deserialize_message, serialize_message
from tmirs_ros.msg import Sweep

from tmirs_ros.nodes.runtime.factory import make


def test_it_builds_what_the_constructors_build():
    point = make("geometry_msgs/msg/Point", x=1.0, y=2.0, z=3.0)
    pose = make("geometry_msgs/msg/Pose", position=point)
    assert pose == Pose(position=Point(x=1.0, y=2.0, z=3.0))
    assert deserialize_message(serialize_message(pose), Pose) == pose


def test_samples_go_in_as_an_array_which_rclpy_does_not_check_one_by_one():
    sweep = make("tmirs_ros/msg/Sweep", samples=np.arange(6.0)[::2])
    assert isinstance(sweep.samples, array)
    assert sweep == Sweep(samples=[0.0, 2.0, 4.0])
