"""Nav2 with a map, as far as its files show: the launch file, the parameters and the example."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy.ndimage import distance_transform_edt

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.simulation.propagation.walls.sight import cut_hops, solid_at

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples/warehouse"
LAUNCH = ElementTree.parse(ROOT / "launch/nav2.launch.xml").getroot()
PLAIN, WITH_MAP = (
    yaml.safe_load((ROOT / f"config/{name}.yaml").read_text()) for name in ("nav2", "nav2_map")
)


def costmap(settings, name):
    return settings[name][name]["ros__parameters"]


@pytest.fixture(scope="module")
def grid():
    """The example's cells as Nav2 reads them: their centres, which are occupied and free, and their size."""
    keys = yaml.safe_load((EXAMPLE / "map.yaml").read_text())
    assert keys["negate"] == keys["origin"][2] == 0
    occupancy = 1.0 - np.asarray(Image.open(EXAMPLE / keys["image"]))[::-1].T / 255.0
    centres = (np.moveaxis(np.indices(occupancy.shape), 0, -1) + 0.5) * keys["resolution"] + keys["origin"][
        :2
    ]
    return centres, occupancy > keys["occupied_thresh"], occupancy < keys["free_thresh"], keys["resolution"]


def test_a_map_is_served_only_when_one_is_given():
    assert LAUNCH.find("arg[@name='map']").get("default") == ""
    assert LAUNCH.find("node[@exec='map_server']") is None
    group = LAUNCH.find("group[@if='$(var has_map)']")
    assert group.find("node[@exec='map_server']/param[@name='yaml_filename']").get("value") == "$(var map)"
    manager = WITH_MAP[group.find("node[@exec='lifecycle_manager']").get("name")]["ros__parameters"]
    assert manager == {"autostart": True, "node_names": ["map_server"]}


@pytest.mark.parametrize(
    ("server", "name"), [("controller_server", "local_costmap"), ("planner_server", "global_costmap")]
)
def test_a_map_gives_each_costmap_walls_that_are_inflated_beyond_the_robot(server, name):
    files = [param.get("from") for param in LAUNCH.find(f"node[@exec='{server}']")]
    assert files == ["$(var nav2_config)", "$(var layers_config)"]  # the later one wins
    plain, added = costmap(PLAIN, name), costmap(WITH_MAP, name)
    assert plain["plugins"] == ["inflation_layer"]
    types = [(plain.get(layer, {}) | added[layer])["plugin"] for layer in added["plugins"]]
    assert types == ["nav2_costmap_2d::StaticLayer", "nav2_costmap_2d::InflationLayer"]
    assert all(type(value) is float for value in added["inflation_layer"].values())
    assert added["inflation_layer"]["inflation_radius"] > plain["robot_radius"]


def test_the_examples_walls_stand_on_the_cells_that_nav2_avoids(grid):
    centres, occupied, free, _ = grid
    assert occupied.any() and np.array_equal(free, ~occupied)
    points = np.dstack([centres, np.full(occupied.shape, 0.5)])
    assert np.array_equal(solid_at(load_scene(EXAMPLE / "scene.yaml"), points) != "", occupied)


def test_the_examples_robot_starts_in_free_space_and_cannot_leave_the_region(grid):
    centres, _, free, cell_m = grid
    scene = load_scene(EXAMPLE / "scene.yaml")
    start = np.linalg.norm(centres - scene.flight.centre[:2], axis=-1).argmin()
    radius_m = costmap(PLAIN, "global_costmap")["robot_radius"]
    assert distance_transform_edt(free).flat[start] * cell_m > 2.0 * radius_m
    region = scene.site.region
    assert (centres[free] > region.low[:2]).all() and (centres[free] < region.high[:2]).all()


def test_the_examples_timeout_outlasts_the_drive_through_the_shadow_at_a_racks_end():
    across = np.linspace([9.0, -5.0, 0.5], [9.0, 5.0, 0.5], 101)
    hidden_m = 0.1 * cut_hops(load_scene(EXAMPLE / "scene.yaml"), across)[:, 0].sum()
    speed = PLAIN["controller_server"]["ros__parameters"]["FollowPath"]["desired_linear_vel"]
    settings = yaml.safe_load((EXAMPLE / "estimator.yaml").read_text())["/**"]["ros__parameters"]
    assert 0.0 < 2.0 * hidden_m / speed < settings["tf_timeout_s"]
