import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from stored_files import FIXTURES, ROOT, SMALL_SCENE, SMALL_SCENE_FILE, closed_loop
from tmirs_ros.api import InputError, load_scene
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.files.scenes.ranges import LONGEST_LISTS, MAX_SCENE_BYTES
from tmirs_ros.files.scenes.scene import save_scene, scene_from_text, text_from_scene
from tmirs_ros.files.worlds import limits
from tmirs_ros.model.world import World, WorldBox

STORED = FIXTURES.with_name("v1_world")
SITE = SMALL_SCENE_FILE.read_text().partition("\nsweep:")[0]
BOX = "name: a, position: [0, 0, 1], size: [1, 2, 3], material: metal"


def listing(key, *items):
    return f"{SITE}\nworld:\n  {key}:\n" + "".join(f"    - {{{item}}}\n" for item in items)


@pytest.mark.parametrize(
    ("key", "item", "cause"),
    [
        (
            "boxes",
            BOX.replace("metal", "concrte"),
            ".material: unknown value 'concrte'; did you mean 'concrete'?",
        ),
        ("boxes", BOX.replace("metal", "steel"), ".material: unknown value 'steel'; "),
        ("boxes", BOX.replace("2, 3", "0, 3"), ".size: expected three lengths above 0"),
        ("boxes", BOX.replace("2, 3", "-2, 3"), ".size[1]: expected a number from 0"),
        ("boxes", BOX.replace("0, 1]", "0]"), ".position: expected a list of 3"),
        ("boxes", BOX.replace("name: a, ", ""), ": expected the key 'name'"),
        ("boxes", f"{BOX}, rpy: [0, 0, 9]", ": unknown key 'rpy'; did you mean 'rpy_deg'?"),
        ("files", "path: a.stl", ": expected the key 'material'"),
        (
            "files",
            "path: a.stl, material: wood, height_m: 2",
            ".height_m: applies to a Nav2 map, not to a mesh",
        ),
        (
            "files",
            "path: a.sdf, material: wood, units: mm",
            ".units: applies to a mesh, not to a Gazebo world",
        ),
        ("files", "path: a.yaml, material: wood, thickness_m: 0.1", ".thickness_m: applies to a mesh or"),
        ("files", "path: a.yaml, material: wood, height_m: 0", ".height_m: expected a number above 0"),
    ],
)
def test_an_error_names_the_line_and_the_key(key, item, cause):
    text = listing(key, item)
    with pytest.raises(InputError) as caught:
        scene_from_text(text)
    assert str(caught.value).startswith(f"scene: line {len(text.splitlines())}: world.{key}[0]{cause}")


def test_a_saved_scene_finds_its_files_when_their_folder_moves_and_from_another_folder(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path / "a")
    monkeypatch.chdir(tmp_path)
    scene = load_scene("a/scene.yaml")
    (tmp_path / "out").mkdir()
    save_scene(scene, "out/far.yaml")
    save_scene(scene, "a/near.yaml")
    monkeypatch.chdir("out")
    assert load_scene("far.yaml").world.files == scene.world.files
    boxes = scene.world.solids.boxes
    assert load_scene((tmp_path / "a").rename(tmp_path / "b") / "near.yaml").world.solids.boxes == boxes


def test_each_vehicle_of_a_fleet_has_the_world():
    fleet = "vehicles: [{name: a, subcarrier_hz: 2e6}, {name: b, subcarrier_hz: 3e6}]"
    scene = scene_from_text(listing("boxes", BOX) + fleet)
    assert scene.world.boxes and all(scene.for_vehicle(name).world is scene.world for name in "ab")
    assert scene_from_text(text_from_scene(scene)).world.boxes == scene.world.boxes


def test_a_scene_whose_file_is_absent_loads_and_estimates():
    scene = scene_from_text(listing("files", "path: absent.stl, material: metal"))
    (sweep,), (truth,) = closed_loop(1)
    assert np.linalg.norm(estimate_pose(scene.site, sweep).pose.position - truth.position) < 0.1
    with pytest.raises(InputError, match=r"^absent\.stl: No such file"):
        _ = scene.world.solids


def test_the_most_boxes_fit_a_file_with_every_digit_one_to_a_line():
    numbers = np.random.default_rng(0).uniform(0.1, 90, (40, 3, 3)) * [[-1], [1], [-1]]
    boxes = tuple(
        WorldBox(f"rack_{3900 + n}", tuple(at), tuple(size), "ceiling_board", tuple(rpy))
        for n, (at, size, rpy) in enumerate(numbers.tolist())
    )
    text = text_from_scene(replace(SMALL_SCENE, world=World(boxes)))
    lines = [line for line in text.splitlines(keepends=True) if "rack_" in line and line.endswith("}\n")]
    assert len(lines) == len(boxes) and scene_from_text(text).world.boxes == boxes
    assert len(text) + len("".join(lines)) * (LONGEST_LISTS["boxes"] / len(boxes) - 1) < MAX_SCENE_BYTES


def test_too_many_boxes():
    with pytest.raises(InputError, match=r"world\.boxes: expected a list of 0 to 4000, got a list of 4001"):
        scene_from_text(listing("boxes", *[""] * 4001))


def test_boxes_maps_and_plain_gazebo_worlds_need_no_mesh_library():
    program = (
        "import sys; sys.modules.update(trimesh=None, embreex=None, collada=None)\n"
        "from tmirs_ros.files.scenes.scene import load_scene\n"
        "assert len(load_scene(sys.argv[1]).world.solids.boxes) == 5"
    )
    subprocess.run([sys.executable, "-c", program, STORED / "scene.yaml"], check=True)


def test_the_manual_has_the_limits_and_an_example_that_loads():
    page = (
        (ROOT / "docs/file-formats.md").read_text("utf-8").partition("## World files")[2].partition("###")[0]
    )
    sizes = [limits.MAX_FILE_BYTES >> 20, limits.MAX_TEXT_BYTES >> 20]
    counts = [limits.MAX_TRIANGLES, limits.MAX_BOXES, limits.MAX_PIXELS, limits.MAX_PARTS, limits.MAX_DEPTH]
    assert [int(cell) for cell in re.findall(r"\| (\d+) \|$", page, re.M)] == sizes + counts
    assert len(scene_from_text(SITE + page.split("```")[1].removeprefix("yaml")).world.files) == 3
