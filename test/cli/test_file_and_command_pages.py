"""docs/scenes.md, file-formats.md and command-line.md say what the code does."""

import json
import re
import shlex
from dataclasses import MISSING, fields
from typing import get_args

import pytest
import yaml

from stored_files import FIXTURES, ROOT
from tmirs_command import complaint, output
from tmirs_ros.cli.main import COMMANDS
from tmirs_ros.estimation.results import FixStatus, LinkStatus, TrackState
from tmirs_ros.files.captures import fields as capture_fields
from tmirs_ros.files.captures import mat_store
from tmirs_ros.files.scenes.ranges import MAX_SCENE_BYTES, RANGES, Range
from tmirs_ros.files.scenes.scene import load_scene, shipped_scenes, text_from_scene
from tmirs_ros.files.scenes.settings import plain_settings
from tmirs_ros.files.trajectories import pose_files
from tmirs_ros.model import limits, scene
from tmirs_ros.model.world import WorldBox, WorldFile
from tmirs_ros.simulation.vehicle.trajectories.built_in import BUILT_IN

SCENES, FORMATS, COMMAND_LINE = (
    (ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("scenes", "file-formats", "command-line")
)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def section(page, title):
    return re.search(rf"^#+ {re.escape(title)}\n(.*?)(?=^#+ |\Z)", page, re.M | re.S)[1]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S)


def table(text):
    """The other cells of each row, by each name in its first."""
    rows = [
        [cell.strip() for cell in re.split(r"(?<!\\)\|", row)]
        for row in re.findall(r"^\|(.*)\|$", text, re.M)
    ]
    return {name: cells for first, *cells in rows for name in re.findall(r"`([\w-]+)", first)}


def keys_in(value):
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return set(value if isinstance(value, dict) else ()).union(*map(keys_in, items))


def test_every_scene_key_and_name_is_listed_with_its_range():
    rows = table(SCENES)
    keys = keys_in(yaml.safe_load(text_from_scene(load_scene(FIXTURES / "scene.yaml")))) | set(RANGES)
    keys |= {"calibration", "surveyed", "vehicles", "boxes", "files"}
    keys |= {field.name for kind in (WorldBox, WorldFile) for field in fields(kind)}
    groups = {"site", "sweep", "tracking", "channel", "flight"}
    assert set(rows) == (keys - groups) | {"flight"} | set(shipped_scenes()) | set(BUILT_IN)
    rows = table(SCENES.partition("| Built-in path")[0])
    for key, allowed in RANGES.items():
        above, low, high = re.fullmatch(r"(above )?(\S+) to (\S+)", rows[key][1]).groups()
        assert Range(float(low), float(high), bool(above)) == allowed, key


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        ("`sweep`", scene.SweepSettings),
        ("`tracking`", scene.TrackingSettings),
        ("`channel`", scene.ChannelSettings),
        ("`flight`", scene.FlightSettings),
        ("A reflector", scene.Reflector),
        ("A blockage", scene.Blockage),
        ("A box", WorldBox),
        ("A world's file", WorldFile),
    ],
)
def test_the_defaults_are_those_of_the_code(title, kind):
    rows = table(section(SCENES, title).partition("| Built-in path")[0])
    assert set(rows) == {field.name for field in fields(kind)}
    for field in fields(kind):
        word = rows[field.name][0].strip("`")
        shown = float(word) if isinstance(field.default, float) else yaml.safe_load(word)
        assert shown == ("required" if field.default is MISSING else plain_settings(field.default)), (
            field.name
        )


def test_the_small_scene_gives_a_pose_and_its_misspelling_the_error_shown(tmp_path):
    (text,) = blocks(SCENES, "yaml")
    (tmp_path / "site.yaml").write_text(text)
    output("simulate", "--scene", "site.yaml", "--frames", 1, "--out", "a.npz")
    row = json.loads(output("estimate", "a.npz", "--format", "jsonl"))
    assert row["position"] == pytest.approx([0, 0, 9.9], abs=0.1)
    (tmp_path / "site.yaml").write_text(text.replace("carrier_hz", "carier_hz"))
    assert [complaint("simulate", "--scene", "site.yaml", "--out", "a.npz") + "\n"] == blocks(SCENES, "text")


def test_the_capture_keys_and_the_example():
    assert set(table(section(FORMATS, "Captures"))) == set(capture_fields.KEYS)
    exec(*blocks(FORMATS, "python"), {})
    assert json.loads(output("estimate", "noise.npz", "--format", "jsonl"))["status"] == "no_signal"


def test_the_json_keys_and_statuses():
    text = section(FORMATS, "JSON lines")
    row = json.loads(
        output("estimate", FIXTURES / "reports.db3", "--track", "--format", "jsonl").splitlines()[-1]
    )
    assert set(table(text)) | {"ok"} == {*row, "candidates", "lateness_s", *get_args(FixStatus), "acquiring"}
    assert all(f"`{word}`" in text for word in (*get_args(LinkStatus), *get_args(TrackState)))


def test_the_limits():
    assert [int(cell) for cell in re.findall(r"\| (\d+) \|$", section(FORMATS, "Limits"), re.M)] == [
        limits.MAX_RECEIVERS,
        limits.MAX_ELEMENTS_PER_SIDE,
        limits.MAX_ELEMENTS,
        limits.MAX_CODEWORDS,
        limits.MAX_SAMPLES_PER_LINK,
        capture_fields.MAX_FRAMES,
        mat_store.MAX_VALUES,
        MAX_SCENE_BYTES >> 20,
        pose_files.MAX_FILE_BYTES >> 20,
        pose_files.MAX_DURATION_S,
    ]


@pytest.mark.parametrize("command", ["simulate", "estimate", "fly"])
def test_every_option_is_listed(command):
    text = section(COMMAND_LINE, f"tmirs {command}")
    text += "" if command == "estimate" else section(COMMAND_LINE, "Choosing a flight")
    listed = {name for name in table(text) if name.startswith("--")}
    assert listed == set(re.findall(r"--[a-z-]+", output(command, "--help").partition("\n\n")[0]))


def test_the_commands_are_listed_and_their_examples_run(tmp_path):
    assert all(f"[`tmirs {command}`]" in COMMAND_LINE for command in COMMANDS)
    for line in "".join(blocks(COMMAND_LINE, "sh")).splitlines():
        printed = output(*shlex.split(line)[1:])
        assert "no pose" not in printed and (printed or "--out" in line)
    written = sorted(file.name for file in (tmp_path / "flight").iterdir())
    assert len(written) == 4 and all(f"`{name}`" in COMMAND_LINE for name in written)
