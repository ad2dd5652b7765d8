"""The colcon workspaces. They install links, so an edited source needs no new build."""

from __future__ import annotations

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from environment.host import require_tools
from environment.layout import Layout
from environment.steps import Steps, fingerprint, say

_COMPILED = ("CMakeLists.txt", "package.xml", "msg")
_LINKED = ("tmirs_ros", "config", "launch", "examples", "scripts/nodes", "scripts/tmirs")
_TF2_MSGS = "scripts/environment/tf2_msgs"


def set_up_workspace(layout: Layout, steps: Steps, outer: Mapping[str, str]) -> None:
    checkout, install = layout.checkout, layout.workspace / "install"

    def build_tf2_msgs() -> None:
        package = _empty_package(layout, layout.tf2_workspace, "tf2_msgs", outer)
        for name in listing(checkout / _TF2_MSGS, "."):
            copy = package / name.replace(".in", "")
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(checkout / _TF2_MSGS / name, copy)
        _build(layout, layout.tf2_workspace, steps, outer)

    def build_package() -> None:
        _remove_dead_links(install)
        _build(layout, layout.workspace, steps, outer)
        check = "import rclpy, tf2_msgs.msg, tmirs_ros.msg; tmirs_ros.msg.Sweep.__import_type_support__()"
        steps.run("load the built messages", [layout.python, "-c", check], layout.run_variables(outer))

    def build_afresh() -> None:
        package = _empty_package(layout, layout.workspace, "tmirs_ros", outer)
        # Links, one for each entry, give the build a path without spaces wherever the checkout is.
        for name in {Path(name).parts[0] for name in (*_COMPILED, *_LINKED)}:
            (package / name).symlink_to(checkout / name)
        steps.forget("links")
        steps.once("links", linked, build_package)

    linked = fingerprint(listing(checkout, *_LINKED))
    if layout.lacks_tf2_msgs(outer):
        steps.once("tf2_msgs", _contents(checkout, _TF2_MSGS), build_tf2_msgs, layout.tf2_workspace)
    steps.once("messages", _contents(checkout, *_COMPILED), build_afresh, install)
    steps.once("links", linked, build_package)


def listing(root: Path, *names: str) -> list[str]:
    """The named files and those in the named folders, without caches and editors' scratch files."""
    paths = [path for name in names for path in (root / name, *(root / name).rglob("*")) if path.is_file()]
    return sorted(
        str(path.relative_to(root))
        for path in paths
        if path.parent.name != "__pycache__" and not path.name.startswith(".") and not path.name.endswith("~")
    )


def _contents(root: Path, *names: str) -> str:
    return fingerprint([(name, (root / name).read_bytes()) for name in listing(root, *names)])


def _empty_package(layout: Layout, workspace: Path, name: str, outer: Mapping[str, str]) -> Path:
    """Clear `workspace`, so that no message outlives its definition, and return a folder for the source."""
    require_tools(layout.ros, outer)
    say(f"building {name}")
    shutil.rmtree(workspace, ignore_errors=True)
    package = workspace / "src" / name
    package.mkdir(parents=True)
    return package


def _build(layout: Layout, workspace: Path, steps: Steps, outer: Mapping[str, str]) -> None:
    variables = {"MAKEFLAGS": f"-j{os.cpu_count() or 1}", **layout.build_variables(outer)}
    variables["COLCON_DEFAULTS_FILE"] = os.devnull
    command = [layout.python, "-m", "colcon", "--log-base", os.devnull, "build"]
    command += ["--paths", *(workspace / "src").iterdir()]
    command += ["--build-base", workspace / "build", "--install-base", workspace / "install"]
    command += ["--merge-install", "--symlink-install", "--event-handlers", "console_direct+"]
    command += ["--cmake-args", f"-DPython3_EXECUTABLE={layout.python}", "-DBUILD_TESTING=OFF", "-Wno-dev"]
    steps.run("build the package", command, variables)


def _remove_dead_links(folder: Path) -> None:
    for path in list(folder.rglob("*")):
        if path.is_symlink() and not path.exists():
            path.unlink()
