"""The colcon workspace. It installs links, so an edited source needs no new build."""

from __future__ import annotations

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from environment.host import package_prefix, require_tools
from environment.layout import Layout
from environment.steps import Steps, fingerprint, say

_COMPILED = ("CMakeLists.txt", "package.xml", "msg")
_LINKED = ("tmirs_ros", "config", "launch", "examples", "scripts/nodes", "scripts/tmirs")
_TF2_MSGS = "scripts/environment/tf2_msgs"


def set_up_workspace(layout: Layout, steps: Steps, outer: Mapping[str, str]) -> None:
    checkout = layout.checkout
    needs_tf2_msgs = package_prefix("tf2_msgs", layout.build_variables(outer)) is None
    compiled = [(name, (checkout / name).read_bytes()) for name in listing(checkout, *_COMPILED, _TF2_MSGS)]
    linked = fingerprint(listing(checkout, *_LINKED))

    def build_afresh() -> None:
        require_tools(layout.ros, outer)
        say("building the messages (about a minute)")
        _lay_out(layout, needs_tf2_msgs)
        steps.forget("links")
        steps.once("links", linked, lambda: _build(layout, steps, outer, "*"))

    def link_again() -> None:
        _remove_dead_links(layout.install)
        _build(layout, steps, outer, "tmirs_ros")

    if not layout.install.is_dir():
        steps.forget("messages")
    steps.once("messages", fingerprint(compiled, needs_tf2_msgs), build_afresh)
    steps.once("links", linked, link_again)


def listing(root: Path, *names: str) -> list[str]:
    """The named files and those in the named folders, without caches and editors' scratch files."""
    paths = [path for name in names for path in (root / name, *(root / name).rglob("*")) if path.is_file()]
    return sorted(
        str(path.relative_to(root))
        for path in paths
        if path.parent.name != "__pycache__" and not path.name.startswith(".") and not path.name.endswith("~")
    )


def _lay_out(layout: Layout, needs_tf2_msgs: bool) -> None:
    shutil.rmtree(layout.workspace, ignore_errors=True)
    # Links, one for each entry, give the build a path without spaces wherever the checkout is.
    package = layout.workspace / "src" / "tmirs_ros"
    package.mkdir(parents=True)
    for name in {Path(name).parts[0] for name in (*_COMPILED, *_LINKED)}:
        (package / name).symlink_to(layout.checkout / name)
    for name in listing(layout.checkout / _TF2_MSGS, ".") if needs_tf2_msgs else ():
        copy = layout.workspace / "src" / "tf2_msgs" / name.removesuffix(".in")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(layout.checkout / _TF2_MSGS / name, copy)


def _build(layout: Layout, steps: Steps, outer: Mapping[str, str], packages: str) -> None:
    workspace = layout.workspace
    variables = {"MAKEFLAGS": f"-j{os.cpu_count() or 1}", **layout.build_variables(outer)}
    variables["COLCON_DEFAULTS_FILE"] = os.devnull
    command = [layout.python, "-m", "colcon", "--log-base", os.devnull, "build"]
    command += ["--paths", *sorted((workspace / "src").glob(packages))]
    command += ["--build-base", workspace / "build", "--install-base", layout.install]
    command += ["--merge-install", "--symlink-install", "--event-handlers", "console_direct+"]
    command += ["--cmake-args", f"-DPython3_EXECUTABLE={layout.python}", "-DBUILD_TESTING=OFF", "-Wno-dev"]
    steps.run("build the package", command, variables)
    check = "import rclpy, tf2_msgs.msg, tmirs_ros.msg; tmirs_ros.msg.Sweep.__import_type_support__()"
    steps.run("load the built messages", [layout.python, "-c", check], layout.run_variables(outer))


def _remove_dead_links(folder: Path) -> None:
    for path in list(folder.rglob("*")):
        if path.is_symlink() and not path.exists():
            path.unlink()
