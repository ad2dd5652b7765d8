"""What a flight's verdict and report say of the world. The small scene's vehicle flies 12 m up."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from written_flights import CENTRE, written

from stored_files import SMALL_SCENE
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Blockage
from tmirs_ros.model.world import Mesh, Solids, World, WorldBox, WorldFile
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.studies.flight.figures import path_figure
from tmirs_ros.studies.flight.loop import fly
from tmirs_ros.studies.flight.report import write_flight

CANOPY = WorldBox("canopy", (-1, 1, 4), (4, 4, 0.2), "metal")
SCREENS = (
    WorldBox("east_screen", (7, 0, 5), (0.2, 6, 6), "metal"),
    WorldBox("north_screen", (0, 7, 5), (6, 0.2, 6), "metal"),
)


def among(*boxes):
    return replace(SMALL_SCENE, world=World(boxes))


@pytest.mark.parametrize(
    ("boxes", "cause"),
    [
        ([CANOPY], "the transmitter tx was hidden by canopy, and every link needs it; move it to .*"),
        (SCREENS, "too few receivers were in sight, with east and north hidden by east_screen and north_s.*"),
        (
            [WorldBox("shed", (-1.5, 1, 1), (2, 2, 2), "metal")],
            "tx stands inside shed and should be moved out",
        ),
        (
            [WorldBox("silo", (0, 0, 12), (3, 3, 3), "metal")],
            "the path runs through silo and should lead round",
        ),
    ],
    ids=["transmitter", "receivers", "station", "path"],
)
def test_walls_that_leave_no_pose_are_named(boxes, cause):
    summary = fly(among(*boxes), UniformMotion(Pose(CENTRE)), 0.05).summary()
    assert not summary.poses and re.fullmatch(cause, summary.why_no_pose)
    assert summary.why_no_pose in summary.verdict.text()


def test_a_mesh_is_named_too():
    pytest.importorskip("embreex")
    corners = Solids((CANOPY,)).corners[0]
    mesh = Mesh("canopy.stl", corners, ConvexHull(corners).simplices, "metal")
    world = World(files=(WorldFile(mesh.name, "metal"),), read=lambda _: Solids(meshes=(mesh,)))
    log = written(replace(SMALL_SCENE, world=world), 0.1, [(0, 1)])
    assert "hidden by canopy.stl" in log.summary().why_no_pose


def test_walls_that_are_not_the_cause_are_not_blamed():
    scene = among(WorldBox("skylight", (-1, 1, 4), (4, 4, 0.004), "glass"), SCREENS[0])
    assert fly(scene, UniformMotion(Pose(CENTRE)), 0.05).summary().verdict.grade == "good"
    scene = replace(scene, channel=replace(scene.channel, blockages=(Blockage(),)))
    assert "blockages" in fly(scene, UniformMotion(Pose(CENTRE)), 0.05).summary().why_no_pose


def test_a_track_that_ends_in_the_transmitters_shadow_says_so_and_marks_the_place():
    scene = among(WorldBox("canopy", (5, 0, 6), (10, 8, 0.1), "metal"))
    log = fly(scene, UniformMotion(Pose(CENTRE), np.array([3.0, 0.0, 0.0])), 1.4)
    text = log.summary().verdict.text()
    assert "lost for good" in text and "because the transmitter tx was hidden by canopy" in text
    lines = {line.get_label(): line for line in path_figure(scene, log.rows()).axes[1].lines}
    # The shadow's edge is 1.5 m from the transmitter at 5 m above it, so 3.2 m at the surface's 10.6 m.
    assert 1.38 - 0.2 < lines["no pose"].get_xdata().min() < 1.38 + 0.8


def test_a_path_through_a_thin_wall_is_noted_although_no_sweep_fell_inside():
    scene = among(WorldBox("curtain", (0.01, 0, 12), (0.004, 1, 2), "glass"))
    verdict = written(scene, 2.0, place=lambda t: (t - 1.3, 0, 12)).summary().verdict
    assert verdict.grade == "good" and verdict.advice == (
        "Note: the path runs through curtain and should lead round.",
    )


def test_the_report_times_each_shadow_and_lists_few_of_many_boxes(tmp_path):
    # Halfway between the transmitter and the surface, whose x is t - 5: it hides x from -2.5 to 0.5.
    beam = WorldBox("beam", (-1.25, 0.5, 6.3), (1.5, 0.5, 0.001), "metal")
    crates = [WorldBox(f"crate{n}", (30 + n % 20, n // 20, 0), (0.5, 0.5, 0.5), "wood") for n in range(200)]
    log = written(among(beam, *crates), place=lambda t: (t - 5.3, 0, 12))
    page = write_flight(log, tmp_path).read_text()
    share, since, until = re.search(r"\(transmitter\).*>(.*)%</td><td>(.*) to (.*?)<", page).groups()
    assert (float(share), float(since), float(until)) == pytest.approx((30, 2.5, 5.5), abs=0.25)
    assert re.search(r"<td>east<.*<td>0.0%</td><td>never<", page)
    assert page.count("name: crate") == 29 and "only 30 of the 201 boxes" in page
    assert len(load_scene(tmp_path / "scene_used.yaml").world.boxes) == 201
