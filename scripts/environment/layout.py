"""Where an environment keeps its parts, and the variables that put them at hand."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from environment.host import Ros, package_prefix, python_folders
from environment.steps import fingerprint

_ACTIVE = "TMIRS_ENVIRONMENT"
_SEARCH_PATHS = ("PATH", "PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
_WHEELS_READY = "_ROS_WHEELS_BOOTSTRAP_COMPLETE"


@dataclass(frozen=True)
class Layout:
    checkout: Path
    ros: Ros
    folder: Path

    @property
    def venv(self) -> Path:
        return self.folder / "venv"

    @property
    def python(self) -> Path:
        return self.venv / "bin" / "python3"

    @property
    def site_packages(self) -> Path:
        return self.venv / "lib" / f"python{self.ros.python.version}" / "site-packages"

    @property
    def workspace(self) -> Path:
        return self.folder / "workspace"

    @property
    def tf2_workspace(self) -> Path:
        return self.folder / "tf2_workspace"

    def lacks_tf2_msgs(self, outer: Mapping[str, str]) -> bool:
        return package_prefix("tf2_msgs", self.build_variables(outer)) is None

    def build_variables(self, outer: Mapping[str, str]) -> dict[str, str]:
        """`outer` with the virtual environment and ROS 2."""
        variables = {**outer, _ACTIVE: str(self.folder), "VIRTUAL_ENV": str(self.venv)}
        _prepend(variables, "PATH", self.venv / "bin")
        # Only what is imported gets compiled, once, and no cache lands beside a source.
        variables["PYTHONPYCACHEPREFIX"] = str(self.folder / "bytecode")
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        if self.ros.wheels:
            # Left to themselves, the wheels restart every Python to set this path, in a random order.
            libraries = sorted(self.site_packages.glob("ros_*.libs"))
            _prepend(variables, "LD_LIBRARY_PATH", self.venv / "lib", *libraries)
            _prepend(variables, "AMENT_PREFIX_PATH", self.venv)
            _prepend(variables, "CMAKE_PREFIX_PATH", self.venv)
            variables.update({_WHEELS_READY: "1", "ROS_DISTRO": self.ros.name, "ROS_VERSION": "2"})
        return variables

    def run_variables(self, outer: Mapping[str, str]) -> dict[str, str]:
        """As `build_variables`, with the built package in front."""
        variables = self.build_variables(outer)
        if not self.ros.present:
            return variables
        workspaces = [self.tf2_workspace, self.workspace] if self.lacks_tf2_msgs(outer) else [self.workspace]
        for install in (workspace / "install" for workspace in workspaces):
            _prepend(variables, "PYTHONPATH", *python_folders(install))
            _prepend(variables, "LD_LIBRARY_PATH", install / "lib")
            _prepend(variables, "AMENT_PREFIX_PATH", install)
            _prepend(variables, "CMAKE_PREFIX_PATH", install)
        _prepend(variables, "PATH", self.workspace / "install" / "bin")
        variables.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        if (
            variables.get("ROS_DISTRO") == "humble"
            and variables["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        ):
            variables["ROS_LOCALHOST_ONLY"] = "1"  # Humble's name for it; its setup.bash sets 0
        return variables


def layout_for(checkout: Path, ros: Ros, variables: Mapping[str, str]) -> Layout:
    home = checkout / ".environments"
    # The ROS build cannot cope with a space, or the like, in its path.
    if re.search(r"[^\w./-]", str(checkout), re.ASCII) or not os.access(checkout, os.W_OK):
        cache = Path(variables.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        home = cache / "tmirs_ros" / fingerprint(str(checkout))[:12]
    return Layout(checkout, ros, home / f"{ros.name}-py{ros.python.version}")


def outside_variables(variables: Mapping[str, str]) -> dict[str, str]:
    """`variables` without an enclosing scripts/env, which would pass for a ROS 2 installation."""
    outer = dict(variables)
    if active := outer.pop(_ACTIVE, None):
        for name in _SEARCH_PATHS:
            entries = outer.pop(name, "").split(os.pathsep)
            if kept := [entry for entry in entries if entry and not Path(entry).is_relative_to(active)]:
                outer[name] = os.pathsep.join(kept)
    return outer


def _prepend(variables: dict[str, str], name: str, *folders: Path) -> None:
    variables[name] = os.pathsep.join(filter(None, [*map(str, folders), variables.get(name)]))
