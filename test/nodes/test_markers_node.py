import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

from ros_harness import CHECKOUT, numbers_in

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from real_messages import make
from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import load_scene, save_scene
from tmirs_ros.messages.common import (
    header_message,
    pose_from_message,
    pose_with_covariance_message,
    transform_message,
    vector_from_message,
)
from tmirs_ros.messages.radio import Installation, site_message
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.world import World, WorldBox

SCENE = load_scene("uav")
LINKS = [
    msg.Link(receiver="rx1", status="used", heard=True, snr_db=41.0),
    msg.Link(receiver="rx2", status="used", heard=True, snr_db=19.0),
    msg.Link(receiver="rx3", status="rejected", heard=True, snr_db=33.0),
    msg.Link(receiver="rx4", status="no_signal", snr_db=math.nan),
]


@pytest.fixture
def markers(ros):
    process = ros.start("markers", config=[CHECKOUT / "config/markers.yaml"], rate_hz=30, path_length=5)
    ros.publisher(msg.Site, "site", latched=True).publish(site_message(make, Installation.from_scene(SCENE)))
    return process


def drawn(array, frames=("map",)):
    """The markers that are added, by namespace and id, once the array is known to suit RViz."""
    keys = [(marker.ns, marker.id) for marker in array.markers]
    assert len(set(keys)) == len(keys)
    assert np.isfinite(numbers_in(array)).all()
    added = {
        key: marker for key, marker in zip(keys, array.markers, strict=True) if marker.action == Marker.ADD
    }
    assert all(marker.header.frame_id in frames and marker.color.a > 0 for marker in added.values())
    return added


def test_a_late_rviz_gets_the_stations_on_the_topics_of_its_configuration(ros, markers):
    displays = yaml.safe_load((CHECKOUT / "config/tmirs.rviz").read_text())["Visualization Manager"][
        "Displays"
    ]
    for display in displays:
        kind, topic = display["Class"].rpartition("/")[2], display.get("Topic")
        if kind in ("MarkerArray", "Path") and not topic["Value"].startswith("/"):
            name = f"/tmirs/{topic['Value']}"
            (offer,) = ros.wait_until(lambda name=name: ros.node.get_publishers_info_by_topic(name), name)
            assert offer.topic_type.endswith(f"/{kind}")
            assert offer.qos_profile.reliability.name == topic["Reliability Policy"].upper()
            assert offer.qos_profile.durability.name == topic["Durability Policy"].upper().replace(" ", "_")

    arrays = ros.listen(MarkerArray, "site_markers", latched=True)
    site = drawn(ros.wait_until(lambda: arrays, "the site's markers")[0])
    for index, station in enumerate(SCENE.site.stations):
        assert site["names", index].text == station.name
        assert pose_error(pose_from_message(site["aim", index].pose), station.pose) == pytest.approx(
            0, abs=1e-9
        )
    corners = np.array([vector_from_message(point) for point in site["region", 0].points])
    assert corners.min(0).tolist() == [-25, -25, 5] and corners.max(0).tolist() == [25, 25, 35]
    assert not ros.node.count_subscribers("/tmirs/status"), (
        "nobody watches the vehicle, so it need not listen"
    )


def test_links_state_and_bounded_paths_follow_the_estimator(ros, markers):
    arrays, paths = ros.listen(MarkerArray, "markers"), ros.listen(Path, "path")
    true_paths = ros.listen(Path, "ground_truth_path")
    poses = ros.publisher(PoseWithCovarianceStamped, "pose", subscribers=1)
    truths = ros.publisher(Odometry, "ground_truth", subscribers=1)
    statuses = ros.publisher(msg.TrackerStatus, "status", subscribers=1)
    step = 1000

    def fly_until(condition, state="track", variance=1e-4):
        def advance():
            nonlocal step
            step += 1
            header = header_message(make, step * 1_000_000, "map")
            placed = pose_with_covariance_message(
                make, Pose(np.array([0.1 * step, 0, 17])), variance * np.eye(6)
            )
            poses.publish(PoseWithCovarianceStamped(header=header, pose=placed))
            truths.publish(Odometry(header=header, pose=placed))
            statuses.publish(msg.TrackerStatus(header=header, state=state, links=LINKS))
            return arrays and paths and true_paths and condition()

        ros.wait_until(advance, f"the picture of {state}")

    def state_text():
        return drawn(arrays[-1])["state", 0].text

    fly_until(lambda: len(arrays) > 30 and len(paths[-1].poses) == len(true_paths[-1].poses) == 5)
    picture = next(found for found in map(drawn, arrays[::-1]) if ("links", 0) in found)
    assert picture["state", 0].text == "track\nclaims 1.7 cm, 0.99 deg (x200)"
    assert [picture["link_labels", k].text for k in (1, 2, 3, 4)] == [
        "41 dB",
        "19 dB",
        "33 dB rejected",
        "no signal",
    ]
    strong, weak, rejected, silent = (picture["links", k].color for k in (1, 2, 3, 4))
    assert (
        strong.g > strong.r and weak.r > weak.g > weak.b and rejected.b > rejected.g and silent.r == silent.g
    )
    surface = vector_from_message(picture["covariance", 0].pose.position) + SCENE.site.mount.position
    assert surface[2] == pytest.approx(17 - 0.12)
    for index, place in enumerate(SCENE.site.station_positions):
        ends = [vector_from_message(point) for point in picture["links", index].points]
        assert np.allclose(ends, [place, surface])

    fly_until(lambda: state_text() == "coast", "coast", variance=math.nan)
    fly_until(lambda: state_text() == "lost", "lost")
    deleted = {(marker.ns, marker.id) for marker in arrays[-1].markers if marker.action == Marker.DELETE}
    assert deleted == {key for key in picture if key[0] in ("vehicle", "covariance", "links")}
    step = 0
    fly_until(lambda: all(pose.pose.position.x < 100 for pose in paths[-1].poses))
    ros.wait_until(lambda: state_text() == "no sweeps", "the silence to show")
    assert max(len(path.poses) for path in paths + true_paths) == 5


def test_a_fleet_is_found_and_each_vehicle_is_locked_to_its_frame_if_tf_has_it(ros):
    ros.start("markers", rate_hz=30)
    arrays, transforms = ros.listen(MarkerArray, "markers"), ros.publisher(TFMessage, "/tf")
    outputs, steps = [], itertools.count(1)
    for name in ("a", "b"):
        site = site_message(make, Installation.from_scene(SCENE))
        ros.publisher(msg.Site, f"{name}/site", latched=True).publish(site)
        poses = ros.publisher(PoseWithCovarianceStamped, f"{name}/pose")
        outputs.append((poses, ros.publisher(msg.TrackerStatus, f"{name}/status")))

    def advance():
        step = next(steps)
        header, pose = header_message(make, step * 1_000_000, "map"), Pose(np.array([0.1 * step, 0, 17]))
        for poses, statuses in outputs:
            placed = pose_with_covariance_message(make, pose, 1e-4 * np.eye(6))
            poses.publish(PoseWithCovarianceStamped(header=header, pose=placed))
            statuses.publish(msg.TrackerStatus(header=header, state="track", links=LINKS))
        hops = [("map", "a/odom"), ("a/odom", "a/base_link"), ("b/odom", "b/base_link")]
        transforms.publish(TFMessage(transforms=[transform_message(make, step, *hop, pose) for hop in hops]))
        picture = drawn(arrays[-1], ("map", "a/base_link")) if arrays else {}
        is_whole = {("a/path", 0), ("b/path", 0), ("a/vehicle", 0), ("b/vehicle", 0)} <= picture.keys()
        return is_whole and picture["a/vehicle", 0].frame_locked and picture

    picture = ros.wait_until(advance, "both vehicles")
    for group in ("vehicle", "covariance", "state"):
        locked, placed = picture[f"a/{group}", 0], picture[f"b/{group}", 0]
        assert locked.header.frame_id == "a/base_link" and locked.frame_locked and locked.pose.position.z < 5
        assert placed.header.frame_id == "map" and not placed.frame_locked and placed.pose.position.z >= 17
    assert picture["b/state", 0].text.startswith("b (x") and ("state", 0) not in picture


def test_the_world_comes_from_the_scene_file_with_the_links_that_it_blocks(ros, tmp_path):
    wall = WorldBox("wall", (7.0, 0.0, 10.0), (1.0, 6.0, 6.0), "metal")
    save_scene(replace(SCENE, world=World((wall,))), tmp_path / "scene.yaml")
    ros.start("markers", scene=tmp_path / "scene.yaml")
    ros.publisher(msg.Site, "site", latched=True).publish(site_message(make, Installation.from_scene(SCENE)))
    sites, arrays = ros.listen(MarkerArray, "site_markers", latched=True), ros.listen(MarkerArray, "markers")
    faces = drawn(ros.wait_until(lambda: sites, "the site's markers")[0])["world", 0]
    assert faces.type == Marker.TRIANGLE_LIST and len(faces.points) % 3 == 0 and faces.color.a < 0.5
    assert {point.x for point in faces.points} == {6.5, 7.5}

    poses, statuses = (
        ros.publisher(PoseWithCovarianceStamped, "pose"),
        ros.publisher(msg.TrackerStatus, "status"),
    )

    def hover():
        header = header_message(make, 10**9, "map")
        placed = pose_with_covariance_message(make, Pose(np.array([0.0, 0, 17])), 1e-4 * np.eye(6))
        poses.publish(PoseWithCovarianceStamped(header=header, pose=placed))
        statuses.publish(msg.TrackerStatus(header=header, state="track", links=LINKS))
        return arrays and {("links", 1), ("covariance", 0)} <= (found := drawn(arrays[-1])).keys() and found

    picture = ros.wait_until(hover, "the links")
    assert [picture["link_labels", k].text for k in (1, 4)] == ["blocked, 41 dB", "no signal"]
