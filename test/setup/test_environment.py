"""scripts/env: its decisions on made-up machines, and the real thing where the tests run inside it."""

import os
import platform
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from environment.host import NoRosError, Python, Ros, find_ros, no_ros, require_tools
from environment.layout import layout_for, outside_variables
from environment.packages import install_pins
from environment.steps import SetupError, Steps

CHECKOUT = Path(__file__).resolve().parents[2]
WHEELS = Ros("kilted", Python(sys.executable, "3.11"))
inside_env = pytest.mark.skipif("TMIRS_ENVIRONMENT" not in os.environ, reason="needs scripts/test")


def prefix_with(folder, *packages):
    index = folder / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    for package in packages:
        (index / package).touch()
    return str(folder)


def env(*command, **settings):
    words = [CHECKOUT / "scripts/env", "--ros-optional", *command]
    return subprocess.run(words, capture_output=True, text=True, **settings)


def test_arm_needs_an_installation_and_uses_one(tmp_path, monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    with pytest.raises(NoRosError, match="aarch64. Install ROS 2"):
        find_ros({})
    ros = find_ros({"AMENT_PREFIX_PATH": prefix_with(tmp_path, "rclpy"), "ROS_DISTRO": "jazzy"})
    assert (ros.prefix, ros.wheels) == (tmp_path, False)


def test_a_choice_of_ros_that_cannot_be_met_is_refused(tmp_path):
    with pytest.raises(SetupError, match="expected kilted, jazzy or none"):
        find_ros({"TMIRS_ROS": "noetic"})
    with pytest.raises(SetupError, match="is sourced"):
        find_ros({"TMIRS_ROS": "jazzy", "AMENT_PREFIX_PATH": prefix_with(tmp_path, "rclpy")})


def test_missing_tools_are_named_with_what_to_install(tmp_path):
    bare = Ros("kilted", Python("false", "3.12"))
    with pytest.raises(
        SetupError, match=r"C\+\+ compiler.*apt install python3.12-venv build-essential python3.12-dev"
    ):
        require_tools(bare, {"PATH": os.environ["PATH"], "CXX": str(tmp_path / "g++")})


def test_a_step_is_repeated_after_an_interruption_a_change_or_the_loss_of_its_product(tmp_path):
    product, runs = tmp_path / "product", []

    def make():
        runs.append(product.touch())

    def interrupted():
        raise KeyboardInterrupt

    with Steps(tmp_path) as steps:
        for inputs, expected in (("a", 1), ("a", 1), ("b", 2)):
            steps.once("step", inputs, make, product)
            assert len(runs) == expected
        with pytest.raises(KeyboardInterrupt):
            steps.once("step", "c", interrupted, product)
        steps.once("step", "b", make, product)
        product.unlink()
        steps.once("step", "b", make, product)
    assert len(runs) == 4


def test_set_ups_started_together_do_the_work_once(tmp_path):
    runs = []

    def set_up(_):
        with Steps(tmp_path) as steps:
            steps.once("step", "", lambda: runs.append(time.sleep(0.05)))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(set_up, range(4)))
    assert len(runs) == 1


@pytest.mark.parametrize(("uv_status", "installers"), [(None, "pip"), (0, "uv"), (1, "uv pip")])
def test_uv_installs_where_it_is_there_and_works(tmp_path, uv_status, installers):
    def program(path, text):
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)
        return path

    log, pip = tmp_path / "installers", tmp_path / "pip"
    program(pip, f"echo pip >> {log}")
    if uv_status is not None:
        program(tmp_path / "uv", f"echo uv >> {log}; exit {uv_status}")
    with Steps(tmp_path) as steps:
        install_pins(pip, ["--no-deps"], steps, {"PATH": str(tmp_path)})
    assert log.read_text().split() == installers.split()


def test_bytecode_is_kept_in_the_environment_even_where_it_is_forbidden_beside_the_sources(tmp_path):
    (tmp_path / "module.py").touch()
    layout = layout_for(tmp_path, no_ros(), {})
    variables = layout.run_variables({**os.environ, "PYTHONDONTWRITEBYTECODE": "1"})
    subprocess.run([sys.executable, "-S", "-c", "import module"], cwd=tmp_path, env=variables, check=True)
    (cached,) = tmp_path.rglob("module.*.pyc")
    assert cached.is_relative_to(layout.folder)


def test_a_real_tf2_msgs_is_never_shadowed(tmp_path):
    layout = layout_for(tmp_path, WHEELS, {"XDG_CACHE_HOME": str(tmp_path)})
    real = {"AMENT_PREFIX_PATH": prefix_with(tmp_path / "real", "tf2_msgs")}
    assert str(layout.tf2_workspace) in str(layout.run_variables({}))
    assert str(layout.tf2_workspace) not in str(layout.run_variables(real))


def test_discovery_is_local_unless_the_user_says_otherwise(tmp_path):
    layout = layout_for(tmp_path, WHEELS, {})
    assert layout.run_variables({})["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    chosen = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF", "ROS_DOMAIN_ID": "7"}
    assert chosen.items() <= layout.run_variables(chosen).items()


def test_an_enclosing_environment_is_not_taken_for_an_installation(tmp_path):
    outer = outside_variables(layout_for(tmp_path, WHEELS, {}).run_variables({"PATH": "/usr/bin"}))
    assert outer["PATH"] == "/usr/bin"
    assert "AMENT_PREFIX_PATH" not in outer


def test_a_checkout_with_a_space_in_its_path_is_built_in_the_cache(tmp_path):
    checkout = tmp_path / "my robot"
    checkout.mkdir()
    layout = layout_for(checkout, WHEELS, {"XDG_CACHE_HOME": str(tmp_path / "cache")})
    assert layout.folder.is_relative_to(tmp_path / "cache")


@inside_env
def test_the_command_keeps_its_folder_arguments_input_and_status_and_runs_the_sources(tmp_path):
    code = (
        "import os, sys, tmirs_ros.model.errors as module;"
        "print(os.getcwd(), sys.argv[1], input(), os.path.realpath(module.__file__), sep='\\n'); sys.exit(7)"
    )
    done = env("python3", "-c", code, "two $words", cwd=tmp_path, input="typed")
    source = CHECKOUT / "tmirs_ros/model/errors.py"
    assert done.stdout.splitlines() == [str(tmp_path), "two $words", "typed", str(source)]
    assert done.returncode == 7


@inside_env
def test_tmirs_is_on_the_path_and_an_unknown_command_gets_one_line():
    assert env("tmirs", "--version").stdout.startswith("tmirs ")
    unknown = env("no-such-command")
    assert unknown.returncode == 127
    assert unknown.stderr.splitlines()[-1] == "scripts/env: no-such-command: No such file or directory"
