"""The virtual environment: pinned wheels, or what a ROS 2 installation lacks."""

from __future__ import annotations

import re
import runpy
import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from environment.host import require_tools
from environment.layout import Layout
from environment.steps import SetupError, Steps, fingerprint, say

# An installation's messages and plots are compiled against these, so pip must leave them alone.
_KEPT_FROM_INSTALLATION = ("numpy", "scipy", "matplotlib")
# A different release would report different faults.
_PINNED_EVERYWHERE = ("mypy", "ruff")


def set_up_packages(layout: Layout, steps: Steps, outer: Mapping[str, str]) -> None:
    locks = [path.read_text() for path in _lock_files(layout)]
    # A virtual environment holds its own path, so a moved one is made again.
    inputs = fingerprint(str(layout.folder), str(layout.ros.prefix), locks)
    steps.once("packages", inputs, lambda: _install(layout, steps, outer), layout.python)


def _install(layout: Layout, steps: Steps, outer: Mapping[str, str]) -> None:
    ros = layout.ros
    require_tools(ros, outer)
    what = f"ROS 2 {ros.name.title()} and the Python packages" if ros.wheels else "the Python packages"
    say(f"installing {what} into {layout.folder} (once; a minute or two)")
    for folder in (layout.venv, layout.workspace, layout.tf2_workspace):
        shutil.rmtree(folder, ignore_errors=True)
    # What pip sees on the user's PYTHONPATH it would not install.
    variables = {name: value for name, value in outer.items() if name != "PYTHONPATH"}
    steps.run("create a virtual environment", [ros.python.executable, "-m", "venv", layout.venv], variables)
    if ros.prefix:
        _install_with_pip(layout.python, _share_installation(layout, variables), steps, variables)
    else:
        pins = ["--no-deps", *(f"--requirement={path}" for path in _lock_files(layout))]
        install_pins(layout.python, pins, steps, variables)
    if ros.wheels:
        _localise_cmake_exports(layout, variables)
    if not ros.present:
        _link_sources(layout)


def install_pins(python: Path, pins: list[str], steps: Steps, variables: Mapping[str, str]) -> None:
    """uv is far quicker than pip, but not everyone has it, and it does not read pip's settings."""
    if uv := shutil.which("uv", path=variables.get("PATH")):
        # Copies, as a file that is edited here would otherwise change in uv's cache too.
        command = [uv, "pip", "install", "--link-mode=copy", f"--python={python}", *pins]
        try:
            return steps.run("install with uv", command, variables)
        except SetupError:
            say("uv failed; trying pip")
    _install_with_pip(python, pins, steps, variables)


def _install_with_pip(python: Path, wanted: list[str], steps: Steps, variables: Mapping[str, str]) -> None:
    command = [python, "-m", "pip", "install", "--no-user", "--no-input", "--no-compile", *wanted]
    steps.run("install the Python packages", command, variables)


def _lock_files(layout: Layout) -> list[Path]:
    names = ["python", layout.ros.name] if layout.ros.wheels else ["python"]
    return [layout.checkout / "requirements" / f"{name}.txt" for name in names]


def _share_installation(layout: Layout, variables: Mapping[str, str]) -> list[str]:
    """Let the environment see the installation's packages, and return what pip should add to them."""
    python = layout.ros.python
    folders = python.ask("import site; print(*site.getsitepackages(), sep='\\n')", variables)
    (layout.site_packages / "ros_installation.pth").write_text(f"{folders}\n")
    declared = runpy.run_path(str(layout.checkout / "setup.py"))
    wanted = [*declared["REQUIREMENTS"], *declared["EXTRAS"]["test"], "colcon-ros"]
    if not shutil.which("cmake", path=variables.get("PATH")):
        wanted.append("cmake")
    for name in _KEPT_FROM_INSTALLATION:
        if version := python.ask(f"import {name}; print({name}.__version__)", variables):
            wanted.append(f"{name}=={version}")
    pins = _lock_files(layout)[0].read_text().splitlines()
    return wanted + [pin for pin in pins if pin.partition("==")[0] in _PINNED_EVERYWHERE]


def _localise_cmake_exports(layout: Layout, variables: Mapping[str, str]) -> None:
    """The wheels name the Python and NumPy include folders of the host that built them."""
    code = "import numpy, sysconfig; print(sysconfig.get_path('include'), numpy.get_include(), sep='\\n')"
    answer = replace(layout.ros.python, executable=str(layout.python)).ask(code, variables)
    if answer is None:
        raise SetupError(f"NumPy does not load in {layout.python}")
    python_headers, numpy_headers = answer.splitlines()
    for export in layout.venv.glob("share/*/cmake/*Export.cmake"):
        text = export.read_text()
        local = re.sub(r'(?<=[";])/[^";]*/include/python3[^";]*', python_headers, text)
        local = re.sub(r'(?<=[";])/[^";]*/numpy/_?core/include', numpy_headers, local)
        if local != text:
            export.write_text(local)


def _link_sources(layout: Layout) -> None:
    """Without ROS nothing is built: the library and its command run from the checkout."""
    (layout.site_packages / "tmirs_ros").symlink_to(layout.checkout / "tmirs_ros")
    (layout.venv / "bin" / "tmirs").symlink_to(layout.checkout / "scripts" / "tmirs")
