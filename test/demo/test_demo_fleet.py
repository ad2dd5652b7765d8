"""A fleet through the nodes: the demo, and a bag played into its estimators."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from running_demo import hold_until_met, start_demo

from ros_harness import CHECKOUT, nanoseconds

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage

from fleets import FLEET, hovering
from tmirs_ros import api, msg
from tmirs_ros.files.scenes.scene import save_scene
from tmirs_ros.messages.common import vector_from_message
from tmirs_ros.studies.flight.fleet_loop import fly_fleet

CENTRES = {"v1": (1.0, 0.0, 17.0), "v2": (-2.0, 1.0, 15.0), "v3": (0.0, -2.0, 16.0)}


def hovering_scene(path, count):
    scene = hovering(*list(CENTRES.values())[:count])
    still = [replace(one, flight=replace(one.flight, trajectory="hover")) for one in scene.vehicles]
    save_scene(replace(scene, vehicles=tuple(still)), path)
    return path


def distance_m(message, name):
    return np.linalg.norm(vector_from_message(message.pose.pose.position) - CENTRES[name])


def test_in_lockstep_the_demo_flies_what_the_fleet_flies_without_ros(ros, tmp_path):
    names = ["uav1", "uav2"]
    odometry = {name: ros.listen(Odometry, f"{name}/odom") for name in names}
    transforms = ros.listen(TFMessage, "/tf")
    words = ["--scene", "fleet", "--vehicles", 2, "--duration", 1, "--speed", 0, "--no-markers"]
    demo = start_demo(ros, tmp_path, *words)
    hold_until_met(ros, demo, "uav1/estimator", "uav2/estimator", "simulator")
    assert demo.wait() == 0 and "overload" not in demo.output

    scene = replace(FLEET, vehicles=FLEET.vehicles[:2])
    for name, log in fly_fleet(scene, api.load_trajectories(scene), 0.9).items():
        wanted, flown = log.rows(), np.loadtxt(tmp_path / name / "estimate.tum")[: len(log)]
        np.testing.assert_allclose(flown[:, 0], wanted["stamp"], atol=1e-6)
        np.testing.assert_allclose(flown[:, 1:4], wanted["estimate"][:, :3], atol=1e-3)
        assert odometry[name][-1].child_frame_id == f"{name}/base_link"
    hops = {(hop.header.frame_id, hop.child_frame_id) for one in transforms for hop in one.transforms}
    assert hops == {("map", f"{name}/base_link") for name in names}


def test_in_real_time_a_late_vehicle_is_found_beside_one_that_never_answers(ros, tmp_path):
    scene = hovering_scene(tmp_path / "scene.yaml", 3)
    unanswered = ros.listen(msg.Sweep, "v1/sweep")
    ros.start("simulator", scene=scene)
    for name in ("v2", "v3"):
        poses = ros.listen(PoseWithCovarianceStamped, f"{name}/pose")
        ros.start("estimator", namespace=f"tmirs/{name}", scene=scene, frame_prefix=f"{name}/")
        assert distance_m(ros.wait_for(poses, 5)[-1], name) < 0.3
    ros.wait_until(lambda: unanswered, "a search for the silent one")
    assert {sweep.plan_id for sweep in unanswered} == {0}


def test_a_fleets_bag_is_played_into_each_vehicles_estimator(ros, tmp_path):
    scene, bag = hovering_scene(tmp_path / "scene.yaml", 2), tmp_path / "fleet.mcap"
    words = ["simulate", "--scene", scene, "--frames", 3, "--out", bag]
    assert ros.run([sys.executable, "-m", "tmirs_ros.cli", *words]).wait() == 0
    poses = {name: ros.listen(PoseWithCovarianceStamped, f"{name}/pose") for name in ("v1", "v2")}
    for name in poses:
        config = [CHECKOUT / "config/replay_estimator.yaml"]
        ros.start("estimator", namespace=f"tmirs/{name}", config=config, steer=False, frame_prefix=f"{name}/")
    ros.meet(*(f"{name}/estimator" for name in poses))
    replay = ros.start("replay", capture=bag, speed=0)
    assert replay.wait() == 0 and "played 6 frames" in replay.output
    ros.wait_until(lambda: all(len(heard) == 3 for heard in poses.values()), "every pose")
    assert list(map(nanoseconds, poses["v1"])) == list(map(nanoseconds, poses["v2"]))
    assert max(distance_m(pose, name) for name, heard in poses.items() for pose in heard) < 0.3

    refused = ros.start("replay", capture=bag, vehicles="v2,v7")
    assert refused.wait() == 2 and "expected some of v1, v2, got 'v7'" in refused.output


@pytest.mark.parametrize(("node", "words"), [("estimator", "ends in one of uav1"), ("radio", "simulator")])
def test_a_node_for_one_vehicle_refuses_a_fleet_in_one_line(ros, node, words):
    process = ros.start(node, scene="fleet")
    assert process.wait() == 2
    (line,) = process.output.splitlines()
    assert words in line
