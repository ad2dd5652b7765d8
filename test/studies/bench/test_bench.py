"""The benchmark compares like with like. Its times are not tested."""

import pytest

from tmirs_command import output
from tmirs_ros.cli import bench
from tmirs_ros.studies.bench import command, report, worlds
from tmirs_ros.studies.bench.frames import measure, random_frames, ring_scene
from tmirs_ros.studies.bench.stock import PARAFAC_SETTINGS, StockRecipe


@pytest.mark.parametrize("tuned", [False, True])
def test_the_stock_recipe_is_a_sound_rival(tuned):
    scene = ring_scene()
    recipe = StockRecipe(scene.site, scene.search_plan, PARAFAC_SETTINGS[1], tuned)
    result = measure({"stock": recipe}, *random_frames(scene, 6, seed=0))["stock"]
    assert result.position_m < 0.07
    assert result.orientation_deg < 0.4


def test_the_worlds_table_has_boxes_and_a_mesh(monkeypatch):
    monkeypatch.setattr(worlds, "_BOXES", (20,))
    monkeypatch.setattr(bench, "_SWEEPS_PER_FRAME", 2)
    rows = [line.split("|")[1:-1] for line in output("bench", "--worlds", "--frames", 2).splitlines()[2:]]
    assert [row[0].strip() for row in rows] == ["20 boxes", "10,640 triangles"]
    assert all(float(cell.split()[0]) > 0 for row in rows for cell in row[1:])


def test_the_command_prints_every_table_with_accuracies(monkeypatch):
    monkeypatch.setattr(command, "_RUNS", 1)
    monkeypatch.setattr(report, "_SIZES", ((2, 8), (5, 16)))
    text = output("bench", "--frames", 2)
    rows = [[cell.strip() for cell in line.split("|")[1:]] for line in text.splitlines() if line[:1] == "|"]
    errors = [(row[0], float(row[2])) for row in rows if row[0].startswith(("ml", "tracking", "first"))]
    assert [name for name, _ in errors] == [
        "ml",
        "ml through `tmirs estimate`",
        "ml",
        "tracking step, stations",
        "tracking step, full",
        "first fix, moving",
    ]
    assert all(centimetres < 10.0 for _, centimetres in errors)
    assert errors[0][1] == pytest.approx(errors[1][1], abs=0.011)
    assert "nan" not in text
