import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from stored_files import SMALL_SCENE, SMALL_SCENE_FILE, seeded
from tmirs_ros.files.scenes.scene import (
    load_scene,
    save_scene,
    scene_from_text,
    shipped_scenes,
    text_from_scene,
)
from tmirs_ros.model.errors import InputError

TEXT = SMALL_SCENE_FILE.read_text()


@pytest.fixture
def file(tmp_path):
    return tmp_path / "site.yaml"


def refusal(path):
    with pytest.raises(InputError) as caught:
        load_scene(path)
    assert "\n" not in str(caught.value) and str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


@pytest.mark.parametrize("name", [*shipped_scenes(), SMALL_SCENE_FILE])
def test_a_saved_scene_reads_back(name, file):
    scene = load_scene(name)
    save_scene(scene, file)
    again = load_scene(file)
    for group in ("name", "sweep", "tracking", "channel", "flight"):
        assert getattr(again, group) == getattr(scene, group)
    for part in ("station_positions", "station_rotations", "survey_std"):
        np.testing.assert_allclose(getattr(again.site, part), getattr(scene.site, part), atol=1e-12)
    np.testing.assert_allclose(again.site.mount.rotation, scene.site.mount.rotation, atol=1e-12)


def test_the_uav_scene_is_physical():
    scene = load_scene("uav")
    site, channel = scene.site, scene.channel
    assert channel.tx_power_dbm <= 30 and channel.sweep_snr_db is None and channel.loss_at_1m_db is None
    assert (channel.station_gain_dbi, channel.irs_gain_dbi, channel.rician_factor_db) == (5, 0, 10)
    assert scene.search_plan.duration_s == pytest.approx(36**3 * 1e-6)
    np.testing.assert_allclose(np.hypot(*site.station_positions[1:, :2].T), [15] * 4, atol=0.5)
    assert site.mount.position[2] < 0 and site.mount.rotation[2, 2] == -1


@pytest.mark.parametrize("spelling", ["28e9", "28E+9", "2.8e10", "28_000_000_000", "'28e9'", "028000000000"])
def test_numbers_as_people_write_them(spelling):
    assert scene_from_text(TEXT.replace("28e9", spelling)).site.carrier_hz == 28e9


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("carrier_hz:", "carier_hz:", "site: unknown key 'carier_hz'; did you mean 'carrier_hz'?"),
        ("tx_power_dbm:", "tx_power:", "did you mean 'tx_power_dbm'?"),
        ("max_coast_s:", "zzz:", "tracking: unknown key 'zzz'; expected one of mode, rate_hz"),
        ("28e9", "28 GHz", "site.carrier_hz: expected a number from 100000000 to 1e+13, got '28 GHz'"),
        ("28e9", "28", "site.carrier_hz: expected a number from"),
        ("28e9", ".nan", "site.carrier_hz: expected a number"),
        ("one_sided: true", "one_sided: maybe", "expected true or false"),
        ("[10, 1, 2]", "[10, 1]", "site.receivers[0].position: expected a list of 3, got a list of 2"),
        ("[10, 1, 2]", "[0, 0, 12]", "aim_at: expected a point to aim at that differs"),
        ("[0, -0.3826834, 0, 0.9238795]", "[0, 0, 0, 0]", "site.receivers[2].orientation: expected"),
        (", rpy_deg: [0, -45, -90]", "", "expected one of the keys aim_at, rpy_deg or orientation"),
        ("rpy_deg: [0, -45, -90]", "rpy_deg: [0, 0, 0], aim_at: [0, 0, 0]", "expected only one of"),
        ("name: north", "name: east", "a name that no other station or frame has"),
        ("name: north", "name: north mast", "expected a letter, then"),
        ("[6, 4]", "[100000, 100000]", "expected a whole number from 1 to 64"),
        ("[6, 4]", "[64, 64]", "at most 1024 elements"),
        (
            "max: [10, 10, 20]",
            "max: [10, 10, 0]",
            "site.region: expected finite corners, the lower one first",
        ),
        ("irs_beams: 12", "irs_beams: 1e9", "expected a whole number from 1 to 1024"),
        ("irs_beams: 12", "irs_beams: 1.5", "expected a whole number"),
        ("tx_beams: 10", "irs_beams: 10", "expected each key once"),
        ("irs_beams: 12\n  tx_beams: 10", "irs_beams: 999\n  tx_beams: 999", "at most 2097152 samples"),
        ("mode: stations", "mode: station", "did you mean 'stations'?"),
        ("[0, 10, -20]", "[0, 10]", "one offset for each of the 3 receivers"),
        ("normal: [-1, 0, 0]", "normal: [0, 0, 0]", "expected a direction"),
        ("end_s: 102", "end_s: 99", "a time after start_s"),
        ("[east]", "[eastt]", "did you mean 'east'?"),
        ("figure_eight", "figure8", "did you mean 'figure_eight'?"),
        ("format_version: 1", "format_version: 2\nnovelty: 1", "the newest that this release reads"),
        ("speed: 2", "speed: 2: 3", "not valid YAML"),
        ("speed: 2", "speed: !!python/object/apply:os.getpid []", "flight.speed: expected a number"),
    ],
)
def test_a_mistake_is_named_with_its_line(file, old, new, words):
    file.write_text(TEXT.replace(old, new, 1))
    line = TEXT.count("\n", 0, TEXT.index(old)) + 1
    message = refusal(file)
    assert f": line {line}: " in message and words in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "an empty file"),
        (b"- 1\n- 2\n", "expected keys with values"),
        (b"format_version: 1\n", "expected the key 'site'"),
        (b"\x89PNG\0\0\0\rIHDR" * 9, "binary data"),
        (b"#" * (2 << 20), "at most 1 MB"),
        (b"- " * 5000, "nesting"),
        (TEXT.replace("name: small", "name: f\xe4lt").encode("cp1252"), "save the file as UTF-8"),
    ],
    ids=range(7),
)
def test_what_is_no_scene_is_refused(file, content, words):
    file.write_bytes(content)
    assert words in refusal(file)


@pytest.mark.parametrize("count", [1, 17])
def test_the_number_of_receivers_is_limited(file, count):
    scene = yaml.safe_load(TEXT)
    scene["site"]["receivers"] = [{**scene["site"]["receivers"][0], "name": f"r{n}"} for n in range(count)]
    file.write_text(yaml.safe_dump(scene))
    assert f"site.receivers: expected a list of 2 to 16, got a list of {count}" in refusal(file)


def test_aliases_are_not_expanded(file):
    lists = "".join(f", &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(30))
    file.write_text(TEXT.replace("[0, 10, -20]", f"[[&a0 [1]{lists}]]"))
    assert "expected a number" in refusal(file)


def test_a_missing_scene_and_a_folder(tmp_path):
    assert "did you mean 'uav'?" in refusal("UAV")
    assert "directory" in refusal(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("line_end", "indent"), [("\r\n", "  "), ("\r", "\t")])
def test_scenes_as_people_save_them(file, encoding, line_end, indent):
    text = f"\n# H\xf6he\n{TEXT}\n\n".replace("  ", indent).replace("\n", line_end)
    file.write_bytes(text.encode(encoding))
    assert text_from_scene(load_scene(file)) == text_from_scene(SMALL_SCENE)


def test_a_trajectory_is_found_beside_its_scene_and_moves_with_it(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/in.yaml").write_text(TEXT.replace("figure_eight", "paths/lap.txt"))
    save_scene(load_scene(tmp_path / "a/in.yaml"), tmp_path / "a/out.yaml")
    (tmp_path / "a").rename(tmp_path / "b")
    assert load_scene(tmp_path / "b/out.yaml").flight.trajectory == str(tmp_path / "b/paths/lap.txt")


def test_a_scene_that_could_not_be_read_back_is_not_saved(file):
    file.write_text("old")
    with pytest.raises(InputError, match="flight.speed"):
        save_scene(replace(SMALL_SCENE, flight=replace(SMALL_SCENE.flight, speed=-1.0)), file)
    assert file.read_text() == "old"


WORDS = [match.span() for match in re.finditer(r"[\w.+-]+|\[[^\[\]]*\]", TEXT)]
ODDITIES = ["", "null", "[]", "{}", "[[1]]", "{a: 1}", "-1", "0", "1e999", ".inf", "1e-320", "*x", "? [a]"]


@seeded(60)
@given(st.sampled_from(WORDS), st.sampled_from(ODDITIES) | st.text(max_size=6) | st.floats().map(str))
def test_any_edit_gives_a_usable_scene_or_one_line(span, word):
    try:
        scene = scene_from_text(TEXT[: span[0]] + word + TEXT[span[1] :])
    except InputError as error:
        assert "\n" not in str(error) and str(error).startswith("scene: line ")
    else:
        scene.search_plan.check(scene.site)
        assert np.isfinite(scene.site.station_axes).all()
