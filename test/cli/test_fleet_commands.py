import json
from dataclasses import replace

import numpy as np
import pytest

from fleets import FLEET, hovering
from tmirs_command import complaint, output
from tmirs_ros.files.scenes.scene import save_scene
from tmirs_ros.model.scene import Blockage
from tmirs_ros.model.world import World, WorldBox


@pytest.fixture(autouse=True)
def pair(tmp_path, monkeypatch):
    """Two vehicles with different mounts."""
    monkeypatch.chdir(tmp_path)
    save_scene(replace(FLEET, vehicles=FLEET.vehicles[1:3]), "pair.yaml")


def test_a_flight_leaves_each_vehicles_paths_and_one_report(tmp_path):
    absent = replace(FLEET.vehicles[0], blockages=(Blockage(),))
    save_scene(replace(FLEET, vehicles=(absent, *FLEET.vehicles[1:3])), "three.yaml")
    table = output(
        "fly", "--scene", "three.yaml", "--duration", 0.3, "--seed", 3, "--out", "out"
    ).splitlines()
    assert [line.split()[0] for line in table[:5]] == ["Vehicle", "uav1", "uav2", "uav3", "uav1:"]
    assert "no pose" in table[4] and len((tmp_path / "out/uav1/estimate.tum").read_text().splitlines()) <= 1
    for name in ("uav2", "uav3"):
        estimate, truth = (np.loadtxt(f"out/{name}/{kind}.tum") for kind in ("estimate", "truth"))
        assert len(estimate) >= 5 and np.abs(estimate[-1] - truth[-1]).max() < 0.05
    assert [path.name for path in tmp_path.glob("out/**/*.html")] == ["report.html"]
    assert output("fly", "--scene", "out/scene_used.yaml", "--out", "again").splitlines() == table


def test_a_bag_has_a_namespace_for_each_vehicle():
    output("simulate", "--scene", "pair.yaml", "--frames", 1, "--out", "run.mcap")
    for name, *choice in (
        ("uav2", "--topic", "/tmirs/uav2/sweep"),
        ("uav3", "--vehicle", "uav3"),
        ("uav3", "--vehicle", "uav3", "--scene", "pair.yaml"),
    ):
        row = json.loads(output("estimate", "run.mcap", "--format", "jsonl", *choice))
        assert row["position"] == pytest.approx(np.loadtxt(f"run.mcap.{name}.tum")[1:4], abs=0.4)
    assert "expected --vehicle or --topic" in complaint("estimate", "run.mcap")
    assert "a topic of the vehicle 'uav9'" in complaint("estimate", "run.mcap", "--vehicle", "uav9")
    assert "expected --vehicle" in complaint("estimate", "run.mcap", "--scene", "pair.yaml")


def test_one_vehicle_of_a_fleet_is_an_ordinary_scene():
    choice = "--scene", "pair.yaml", "--vehicle", "uav3"
    output("simulate", *choice, "--frames", 1, "--out", "one.db3")
    row = json.loads(output("estimate", "one.db3", "--format", "jsonl", *choice))
    assert row["position"] == pytest.approx(np.loadtxt("one.tum")[1:4], abs=0.4)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("plan --out x", "is a fleet; expected --vehicle to choose one of uav2, uav3"),
        ("plan --along --out x", "is a fleet; expected --vehicle"),
        ("calibrate run.mcap --out x.yaml", "is a fleet; expected --vehicle"),
        ("simulate --out x.npz", "a capture holds one vehicle"),
        ("fly --mode all --out x", "expected --vehicle with a fleet"),
        ("fly --trajectory hover --out x", "each vehicle of a fleet has its own"),
        ("fly --vehicle uav9 --out x", "unknown vehicle 'uav9'; expected one of uav2, uav3"),
        ("fly --vehicle uav2 --out x --scene uav", "it lists no vehicles"),
    ],
)
def test_what_takes_one_vehicle_says_so(words, expected, tmp_path):
    command, *rest = words.split()
    assert expected in complaint(command, "--scene", "pair.yaml", *rest)
    assert [path.name for path in tmp_path.iterdir()] == ["pair.yaml"]


def test_a_fleet_in_a_world_names_the_vehicle_that_a_wall_hides(tmp_path):
    lid = WorldBox("lid", (6, 0, 12), (4, 4, 0.1), "metal")
    save_scene(replace(hovering((-4, 0, 14), (6, 0, 14)), world=World((lid,))), "hall.yaml")
    printed = output("fly", "--scene", "hall.yaml", "--duration", 0.15, "--out", "out")
    assert "1 of 2 vehicles did well. Poor: v2." in printed and "tx was hidden by lid" in printed
    page = (tmp_path / "out/report.html").read_text()
    assert "<td>v1</td><td>0%</td>" in page and "<td>v2</td><td>100%</td>" in page
    output("simulate", "--scene", "hall.yaml", "--frames", 1, "--out", "run.mcap")
    for name, is_found in (("v1", True), ("v2", False)):
        row = json.loads(output("estimate", "run.mcap", "--format", "jsonl", "--vehicle", name))
        assert (row["status"] == "ok") == is_found
