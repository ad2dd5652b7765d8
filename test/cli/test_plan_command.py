from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import yaml

from scenarios import clean_scene, with_survey
from tmirs_command import complaint, output, tmirs
from tmirs_ros.files.scenes.scene import load_scene, save_scene, text_from_scene
from tmirs_ros.studies.planning import placement


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def shares(text):
    return [float(line.split()[-1].rstrip("%")) for line in text.splitlines() if "meets" in line]


def test_the_map_agrees_with_the_share_printed_for_a_flat_volume(tmp_path):
    options = ["--scene", "ugv", "--area", -7, 7, -5, 5, "--cells", 14, "--accuracy", 0.0085]
    (printed,) = shares(output("plan", "--out", tmp_path, *options))
    rows = table(tmp_path / "plan.csv")
    assert len(rows) == 14 * 14
    assert (rows["x_m"][:2].tolist(), rows["z_m"].max()) == ([-6.5, -5.5], 0.0)
    assert (rows["meets_accuracy"] == (rows["position_bound_m"] <= 0.0085)).all()
    assert 20.0 < printed < 90.0
    assert printed == pytest.approx(100.0 * rows["meets_accuracy"].mean(), abs=5.0)
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_site_without_any_fix_still_gets_its_map(tmp_path):
    source = tmp_path / "scene.yaml"
    save_scene(replace(load_scene("paper"), name=r"$\nonsense$"), source)
    status, out, err = tmirs("plan", "--out", tmp_path, "--scene", source, "--cells", 3, "--height", 90)
    assert (status, shares(out)) == (0, [0.0])
    assert np.isinf(table(tmp_path / "plan.csv")["position_bound_m"]).all()
    assert "outside site.region" in err


def test_the_optimised_scene_is_better_and_differs_in_the_receivers_poses_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(placement, "place_receivers", partial(placement.place_receivers, rounds=15))
    source = tmp_path / "site.yaml"
    save_scene(with_survey(clean_scene(3, frequency_offsets_hz=(1.0, 2.0, 3.0)), 0.01, 0.001), source)
    options = ["--scene", source, "--cells", 2, "--tilt", 0, "--accuracy", 0.03, "--optimise"]
    before, after = shares(output("plan", "--out", tmp_path, *options))
    assert after > before + 10.0

    def without_poses(path):
        scene = load_scene(path)
        groups = yaml.safe_load(text_from_scene(scene))
        for receiver in groups["site"]["receivers"]:
            del receiver["position"][:2], receiver["orientation"]
        groups["site"]["transmitter"]["orientation"] = scene.site.transmitter.pose.quaternion.round(
            9
        ).tolist()
        return groups

    assert without_poses(tmp_path / "optimised.yaml") == without_poses(source)
    assert len(table(tmp_path / "optimised.csv")) == 4


def test_the_scene_being_optimised_is_not_overwritten(tmp_path):
    source = tmp_path / "optimised.yaml"
    save_scene(load_scene("uav"), source)
    assert "would be overwritten" in complaint("plan", "--out", tmp_path, "--scene", source, "--optimise")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--reach", 3], "expected --optimise"),
        (["--area", 5, -5, 0, 1], "--area: expected the lower end"),
        (["--area", 5, 5, 0, 1], "no width"),
        (["--optimise", "--masts", 6, 1], "--masts: expected the lower end"),
    ],
)
def test_options_that_make_no_sense_get_one_line(tmp_path, options, cause):
    assert cause in complaint("plan", "--out", tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()
