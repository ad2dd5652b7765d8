"""What this machine offers: which ROS 2, which Python, and the tools of a build."""

from __future__ import annotations

import platform
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from environment.steps import SetupError

WHEELS = ("kilted", "jazzy")
_WHEEL_PYTHONS = ("3.13", "3.12", "3.11", "3.10")
_NO_ROS = "none"


class NoRosError(SetupError):
    """There is no ROS 2 installation, and no wheels fit this machine."""


@dataclass(frozen=True)
class Python:
    executable: str
    version: str

    def ask(self, code: str, variables: Mapping[str, str]) -> str | None:
        """What `code` prints, or None if it fails."""
        answer = subprocess.run(
            [self.executable, "-c", code],
            env=variables,
            cwd="/",
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        return answer.stdout.strip() if answer.returncode == 0 else None


@dataclass(frozen=True)
class Ros:
    name: str
    python: Python
    prefix: Path | None = None  # of a sourced installation

    @property
    def wheels(self) -> bool:
        return self.name in WHEELS

    @property
    def present(self) -> bool:
        return self.name != _NO_ROS


def find_ros(variables: Mapping[str, str]) -> Ros:
    """The sourced installation if there is one, else the wheels that TMIRS_ROS names."""
    wanted = variables.get("TMIRS_ROS", "")
    if wanted not in ("", _NO_ROS, *WHEELS):
        raise SetupError(f"TMIRS_ROS is {wanted!r}; expected {', '.join(WHEELS)} or {_NO_ROS}")
    if wanted == _NO_ROS:
        return no_ros()
    if prefix := package_prefix("rclpy", variables):
        if wanted:
            raise SetupError(f"TMIRS_ROS asks for wheels, but {prefix} is sourced; use a shell without it")
        return Ros(f"sourced-{variables.get('ROS_DISTRO', 'ros')}", _python_of(prefix, variables), prefix)
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise NoRosError(
            f"there are no ROS 2 wheels for {platform.system()} on {platform.machine()}. "
            "Install ROS 2 and source its setup.bash first"
        )
    return Ros(wanted or WHEELS[0], _python_for_wheels(variables))


def no_ros() -> Ros:
    python = _own_python()
    if tuple(map(int, python.version.split("."))) < (3, 10):
        raise SetupError(f"Python 3.10 or later is needed, and python3 is {python.version}")
    return Ros(_NO_ROS, python)


def package_prefix(package: str, variables: Mapping[str, str]) -> Path | None:
    for prefix in filter(None, variables.get("AMENT_PREFIX_PATH", "").split(":")):
        if Path(prefix, "share/ament_index/resource_index/packages", package).exists():
            return Path(prefix)
    return None


def python_folders(prefix: Path) -> list[Path]:
    """Where a colcon build puts Python packages; Ubuntu 22.04 uses local/lib/.../dist-packages."""
    return [*prefix.glob("lib/python3.*/*-packages"), *prefix.glob("local/lib/python3.*/*-packages")]


def require_tools(ros: Ros, variables: Mapping[str, str]) -> None:
    """Name everything that is missing at once, before anything is downloaded."""
    python, missing = ros.python, {}
    if python.ask("import ensurepip, venv", variables) is None:
        missing["Python's venv module"] = f"python{python.version}-venv"
    if ros.present:
        programs = {"a C compiler": ("CC", "cc"), "a C++ compiler": ("CXX", "c++"), "make": ("MAKE", "make")}
        for what, (variable, default) in programs.items():
            program = (variables.get(variable, "").split() or [default])[0]
            if not shutil.which(program, path=variables.get("PATH")):
                missing[f"{what} ({program})"] = "build-essential"
        headers = python.ask("import sysconfig; print(sysconfig.get_path('include'))", variables)
        if not Path(headers or "", "Python.h").is_file():
            missing["Python's headers"] = f"python{python.version}-dev"
    if missing:
        packages = " ".join(dict.fromkeys(missing.values()))
        raise SetupError(f"missing {', '.join(missing)}. On Debian or Ubuntu: sudo apt install {packages}")


def _own_python() -> Python:
    return Python(sys.executable, ".".join(platform.python_version_tuple()[:2]))


def _python_named(version: str, variables: Mapping[str, str], *folders: str) -> Python | None:
    found = shutil.which(f"python{version}", path=":".join([*folders, variables.get("PATH", "")]))
    return Python(found, version) if found else None


def _python_for_wheels(variables: Mapping[str, str]) -> Python:
    own = _own_python()
    if own.version in _WHEEL_PYTHONS:
        return own
    for version in _WHEEL_PYTHONS:
        python = _python_named(version, variables)
        if python and python.ask("", variables) is not None:  # pyenv leaves names that do not run
            return python
    raise NoRosError(
        f"the ROS 2 wheels need Python {_WHEEL_PYTHONS[-1]} to {_WHEEL_PYTHONS[0]}, "
        f"and python3 is {own.version}. Put one of those on PATH, or source a ROS 2 installation"
    )


def _python_of(prefix: Path, variables: Mapping[str, str]) -> Python:
    """The interpreter that rclpy was built for, which under pyenv or conda is not the first on PATH."""
    folders = [folder for folder in python_folders(prefix) if (folder / "rclpy").is_dir()]
    if not folders:
        return _own_python()
    version = folders[0].parent.name.replace("python", "")
    if python := _python_named(version, variables, str(prefix / "bin"), "/usr/bin"):
        return python
    raise SetupError(f"the ROS 2 in {prefix} needs python{version}, which is not on PATH")
