"""The nodes on an rclpy whose private bindings have changed."""

import sys

import numpy as np
import pytest

from ros_harness import nanoseconds

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from std_srvs.srv import Trigger
from tmirs_ros.msg import BeamPlan

from tmirs_ros.messages.common import vector_from_message
from tmirs_ros.nodes.runtime.bindings import bindings

# rclpy's own modules are imported first, and keep the real bindings.
PROGRAM = """
import sys, types
import rclpy.executors, rclpy.node, rclpy.serialization, rclpy.signals
from rclpy.impl import implementation_singleton as home
changed = home.rclpy_implementation = types.SimpleNamespace(**vars(home.rclpy_implementation))
{change}
from tmirs_ros.nodes.runtime.running import run_node
sys.exit(run_node("tmirs_ros.nodes.{node}", "{kind}Node"))
"""
CHANGES = {
    "gone": "del changed.WaitSet",
    "called otherwise": "changed.WaitSet = type('W', (changed.WaitSet,), {'__init__': lambda self: None})",
}


def test_this_rclpy_has_them():
    assert bindings()


@pytest.mark.parametrize("change", CHANGES)
def test_the_loop_closes_and_a_service_answers_on_rclpys_own_executor(ros, change):
    poses, plans = ros.listen(PoseWithCovarianceStamped, "pose"), ros.listen(BeamPlan, "beam_plan")
    settings = {
        "estimator": ["use_sim_time:=true"],
        "simulator": ["lockstep:=true", "trajectory:=hover"],
    }
    processes = []
    for node, own in settings.items():
        program = PROGRAM.format(change=CHANGES[change], node=node, kind=node.title())
        options = [word for setting in ("scene:=uav", *own) for word in ("-p", setting)]
        processes.append(ros.run([sys.executable, "-c", program, "--ros-args", *options]))
    ros.wait_until(lambda: len(poses) > 30 and len(plans) > 20, "steered poses")
    assert vector_from_message(poses[-1].pose.pose.position) == pytest.approx([0.0, 0.0, 17.5], abs=0.2)
    assert np.diff([nanoseconds(pose) for pose in poses[:]]).min() < 20e6  # a search lasts 47 ms
    assert ros.call(Trigger, "reset").success
    assert all("its own is used" in process.output for process in processes)
