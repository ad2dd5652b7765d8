"""The wheel, installed away from the checkout, with its dependencies borrowed from this Python."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
# What a ROS 2 installation or build would add is hidden from the command.
HIDE_ROS = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "ament_index_python", "geometry_msgs", "tmirs_ros.msg"]))
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that the wheel was installed into."""
    folder = tmp_path_factory.mktemp("wheel")
    source, target = folder / "source", folder / "installed"
    for name in ("tmirs_ros", "msg"):
        shutil.copytree(CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "pyproject.toml", "package.xml", "LICENSE"):
        shutil.copy(CHECKOUT / name, source)
    pip, offline = [sys.executable, "-m", "pip", "--quiet"], ["--no-index", "--no-deps"]
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", "-w", folder, source], check=True)
    subprocess.run(
        [*pip, "install", *offline, "--no-compile", "-t", target, *folder.glob("*.whl")], check=True
    )
    shutil.rmtree(source)
    (target / "sitecustomize.py").write_text(HIDE_ROS)
    return target


def run(installed, folder, *command):
    variables = {**os.environ, "PYTHONPATH": str(installed)}
    done = subprocess.run(
        [sys.executable, *command], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_all_but_the_nodes(installed):
    def listing(root):
        paths = [
            path.relative_to(root) for kind in ("*.py", "*.yaml") for path in (root / "tmirs_ros").rglob(kind)
        ]
        return {path for path in paths if path.parts[1] not in ("nodes", "demo")}

    assert listing(installed) == listing(CHECKOUT)
    assert not (installed / "tmirs_ros" / "nodes").exists()


@pytest.mark.parametrize("name", ["capture.npz", "bag.mcap"])
def test_the_command_simulates_and_estimates_without_ros(installed, tmp_path, name):
    found = run(installed, tmp_path, "-c", "import tmirs_ros; print(tmirs_ros.__file__)")
    assert Path(found.strip()).is_relative_to(installed)
    tmirs = installed / "bin" / "tmirs"
    run(installed, tmp_path, tmirs, "simulate", "--frames", "2", "--out", name)
    rows = run(installed, tmp_path, tmirs, "estimate", name, "--format", "jsonl").splitlines()
    (truth,) = tmp_path.glob("*.tum")
    errors = [json.loads(row)["position"] for row in rows] - np.loadtxt(truth)[:, 1:4]
    assert errors.shape == (2, 3)
    assert np.abs(errors).max() < 0.3


@pytest.mark.parametrize(
    ("package", "words"),
    [("rosbags", ["simulate", "--out", "bag.mcap"]), ("threadpoolctl", ["reproduce", "--out", "figures"])],
)
def test_a_package_that_rosdep_does_not_bring_is_asked_for_in_one_line(installed, tmp_path, package, words):
    code = (
        f"import sys; sys.modules[{package!r}] = None; sys.stderr = sys.stdout;"
        f"from tmirs_ros.cli.main import main; assert main({words}) == 2"
    )
    assert (
        run(installed, tmp_path, "-c", code) == f"tmirs: error: this needs {package}: pip install {package}\n"
    )
