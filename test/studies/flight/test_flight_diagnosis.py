from dataclasses import replace

import numpy as np
import pytest

from scenarios import with_channel, with_site
from stored_files import SMALL_SCENE_FILE
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Blockage
from tmirs_ros.model.site import Box
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.studies.flight.loop import fly

SCENE = load_scene(SMALL_SCENE_FILE)
CENTRE = np.array(SCENE.flight.centre)


def in_millimetres():
    stations = [replace(s, pose=Pose(1e3 * s.pose.position, s.pose.rotation)) for s in SCENE.site.stations]
    region = Box(1e3 * SCENE.site.region.low, 1e3 * SCENE.site.region.high)
    scene = with_site(SCENE, transmitter=stations[0], receivers=tuple(stations[1:]), region=region)
    return replace(scene, channel=replace(scene.channel, sweep_snr_db=None))


@pytest.mark.parametrize(
    ("scene", "position", "cause"),
    [
        (in_millimetres(), 1e3 * CENTRE, "Are the scene's lengths in metres?"),
        (with_site(SCENE, mount=Pose()), CENTRE, "do not face each other; check site.mount"),
        (replace(SCENE, channel=replace(SCENE.channel, blockages=(Blockage(),))), CENTRE, "blockages"),
        (SCENE, 4 * CENTRE, "outside site.region"),
    ],
    ids=["millimetres", "mount", "blockage", "region"],
)
def test_a_flight_without_a_pose_names_the_cause(scene, position, cause):
    summary = fly(scene, UniformMotion(Pose(position)), 0.05).summary()
    assert not summary.poses and cause in summary.text()


def test_what_the_estimator_found_in_the_way_goes_before_the_link_budget():
    scene = with_channel(load_scene("uav"), reference_wander_deg=2000.0)
    text = fly(scene, UniformMotion(Pose(np.array(scene.flight.centre))), 0.05).summary().text()
    assert "see the first hint" in text and "the stations' oscillators" in text and "more power" not in text


def test_a_flight_with_poses_gives_no_cause():
    assert "Why" not in fly(SCENE, UniformMotion(Pose(CENTRE)), 0.05).summary().text()
