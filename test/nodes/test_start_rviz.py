"""The node `start_rviz`, with a script in RViz's place."""

import os
from pathlib import Path

import pytest
import yaml

import ros_harness  # noqa: F401

# isort: split
from real_messages import make
from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.radio import Installation, site_message


@pytest.fixture
def started(ros, tmp_path):
    """Waits for the stand-in, and gives its process id and arguments."""
    program, index = (
        tmp_path / "lib/rviz2/rviz2",
        tmp_path / "share/ament_index/resource_index/packages/rviz2",
    )
    for path in (program, index):
        path.parent.mkdir(parents=True)
        path.write_text(f'#!/bin/sh\necho $$ "$@" > {tmp_path}/words\nexec sleep 300\n')
    program.chmod(0o755)
    words = tmp_path / "words"
    ros.environment["AMENT_PREFIX_PATH"] = f"{tmp_path}:{os.environ['AMENT_PREFIX_PATH']}"
    return lambda: ros.wait_until(lambda: words.exists() and words.read_text().split(), "RViz")


def views_in(path):
    return yaml.safe_load(Path(path).read_text())["Visualization Manager"]["Views"]


def test_rviz_gets_the_sites_camera_and_the_prefixed_frame_and_ends_with_the_node(ros, started):
    site = site_message(make, Installation.from_scene(load_scene("ugv_large")))
    ros.publisher(msg.Site, "/yard/site", latched=True).publish(site)
    node = ros.start("start_rviz", namespace="yard", frame_prefix="car/", use_sim_time=True, wait_s=80)
    pid, _, config, *rest = started()
    assert rest == ["--ros-args", "-r", "__ns:=/yard", "-p", "use_sim_time:=true"]
    assert views_in(config)["Current"]["Distance"] > 200
    assert views_in(config)["Saved"][-1]["Target Frame"] == "car/base_link"
    assert node.stop() == 0 and not Path(f"/proc/{pid}").exists() and not Path(config).exists()


def test_without_a_site_rviz_still_starts_and_the_node_ends_with_it(ros, started):
    node = ros.start("start_rviz", wait_s=0)
    pid, _, config, *_ = started()
    assert views_in(config)["Current"]["Distance"] == 52 and "no site on /tmirs/site" in node.output
    os.kill(int(pid), 15)
    assert node.wait() != 0 and "Traceback" not in node.output
