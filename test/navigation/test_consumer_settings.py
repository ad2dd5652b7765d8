"""The settings in the shipped files whose absence breaks RViz, robot_localization or Nav2 in silence."""

from pathlib import Path

import yaml

from tmirs_ros.files.scenes.scene import load_scene

CONFIG = Path(__file__).resolve().parents[2] / "config"


def read(name):
    return yaml.safe_load((CONFIG / name).read_text())


def test_rviz_shows_nav2_and_leaves_the_covariance_to_the_markers():
    manager = read("tmirs.rviz")["Visualization Manager"]
    topics = {display["Topic"]["Value"] for display in manager["Displays"] if "Topic" in display}
    assert manager["Global Options"]["Fixed Frame"] == "map" and {"/goal_pose", "/plan"} <= topics
    # Its own display outlives the track, and when loaded switched off draws a huge ball at the origin.
    assert not any(display["Class"].endswith("PoseWithCovariance") for display in manager["Displays"])


def test_the_filter_takes_an_absolute_pose_and_only_speeds_from_the_wheels():
    settings = read("ekf.yaml")["/**"]["ros__parameters"]
    assert settings["pose0_config"] == [True] * 6 + [False] * 9
    assert len(settings["odom0_config"]) == 15 and not any(settings["odom0_config"][:6])
    assert settings["pose0_differential"] is settings["pose0_relative"] is False
    assert settings["world_frame"] == settings["map_frame"]
    assert all(
        type(settings[key]) is float for key in ("frequency", "transform_time_offset", "history_length")
    )


def test_the_filters_process_noise_is_a_diagonal_matrix_of_floats():
    values = read("ekf.yaml")["/**"]["ros__parameters"]["process_noise_covariance"]
    assert len(values) == 15 * 15 and all(type(value) is float for value in values)
    assert [index for index, value in enumerate(values) if value > 0.0] == list(range(0, 225, 16))


def test_nav2_waits_for_a_busy_computer():
    settings = read("nav2.yaml")
    assert settings["bt_navigator"]["ros__parameters"]["default_server_timeout"] >= 500
    assert settings["controller_server"]["ros__parameters"]["FollowPath"]["transform_tolerance"] >= 1.0
    for name in ("local_costmap", "global_costmap"):
        assert settings[name][name]["ros__parameters"]["transform_tolerance"] >= 1.0


def test_nav2_has_the_goal_checker_that_its_default_tree_asks_for():
    controller = read("nav2.yaml")["controller_server"]["ros__parameters"]
    # Up to Kilted the tree names none, which works only while there is just one.
    assert controller["goal_checker_plugins"] == ["general_goal_checker"]
    assert controller["general_goal_checker"]["plugin"] == "nav2_controller::SimpleGoalChecker"


def test_nav2_plans_within_the_region_in_which_the_ground_robot_is_found():
    costmap = read("nav2.yaml")["global_costmap"]["global_costmap"]["ros__parameters"]
    region = load_scene("ugv").site.region
    assert type(costmap["width"]) is type(costmap["height"]) is int
    assert [costmap["origin_x"], costmap["origin_y"]] == region.low[:2].tolist()
    assert [costmap["width"], costmap["height"]] == (region.high - region.low)[:2].tolist()
