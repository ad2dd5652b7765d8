"""What only a real process shows: imports, pipes and signals."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from stored_files import FIXTURES, ROOT, SMALL_SCENE_FILE, capture_arrays
from tmirs_command import complaint, output
from tmirs_ros.cli.main import COMMANDS

HEAVY = {"numpy", "scipy", "matplotlib", "yaml", "rosbags", "tqdm", "joblib", "rclpy"}


def start(*words, python_options=()):
    command = [sys.executable, *python_options, "-m", "tmirs_ros.cli", *map(str, words)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("words", "needed"),
    [
        (["--help"], set()),
        *(([command, "--help"], set()) for command in ("simulate", "estimate", "fly")),
        (["estimate", FIXTURES / "capture.npz"], {"numpy"}),
        (["estimate", "--track", FIXTURES / "capture.mat"], {"numpy"}),
        (["estimate", FIXTURES / "sweeps.mcap"], {"numpy", "rosbags"}),
    ],
    ids=range(7),
)
def test_a_command_imports_only_what_it_needs(words, needed):
    process = start(*words, python_options=("-X", "importtime"))
    imported = {line.rpartition("|")[2].strip() for line in process.communicate()[1].splitlines()}
    assert process.returncode == 0 and imported & HEAVY == needed


def test_help_lists_the_commands_and_a_wrong_word_gets_one_line():
    assert all(command in output() for command in COMMANDS)
    assert output("--version").split()[1][0].isdigit()
    assert "invalid choice: 'estimat'" in complaint("estimat")
    assert "unrecognized arguments: --form" in complaint("estimate", "a.npz", "--form=tum")


def test_a_reader_that_leaves_is_no_error(tmp_path):
    arrays = capture_arrays()
    np.savez(tmp_path / "a.npz", **{**arrays, "samples": arrays["samples"][[0] * 200], "stamps": range(200)})
    with start("estimate", tmp_path / "a.npz", "--format", "jsonl") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.parametrize(
    ("number", "name"), [(signal.SIGINT, "a.npz"), (signal.SIGTERM, "a.mcap"), (signal.SIGHUP, "a.db3")]
)
def test_an_interrupted_simulation_leaves_the_old_file_and_nothing_else(tmp_path, number, name):
    (tmp_path / name).write_text("old")
    previous = signal.signal(number, signal.default_int_handler)  # a background job ignores it
    process = start("simulate", "--scene", SMALL_SCENE_FILE, "--frames", 3000, "--out", tmp_path / name)
    signal.signal(number, previous)
    while process.poll() is None and len(list(tmp_path.rglob("*"))) < 3:
        time.sleep(0.01)
    process.send_signal(number)
    assert "Traceback" not in process.communicate()[1] and process.returncode == 128 + number
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
