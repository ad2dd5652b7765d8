"""usage: scripts/env [--ros-optional] COMMAND [ARGUMENT...]

Sets up what is missing, then runs COMMAND with ROS 2 and the built package at hand.

  --ros-optional    where no ROS 2 can be had, run with the library alone
  TMIRS_ROS=NAME    kilted or jazzy: these wheels; none: the library alone.
                    Unset: the sourced installation, or else the Kilted wheels.
"""

from __future__ import annotations

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from environment.host import NoRosError, find_ros, no_ros
from environment.layout import layout_for, outside_variables
from environment.packages import set_up_packages
from environment.steps import SetupError, Steps, say
from environment.workspace import set_up_workspace

_CHECKOUT = Path(__file__).resolve().parents[2]


def main() -> NoReturn:
    ros_optional = sys.argv[1:2] == ["--ros-optional"]
    command = sys.argv[2:] if ros_optional else sys.argv[1:]
    if command in (["-h"], ["--help"]):
        print(__doc__, end="")
        sys.exit(0)
    if not command or command[0].startswith("-"):
        print(__doc__, end="", file=sys.stderr)
        sys.exit(2)
    try:
        variables = _set_up(ros_optional)
    except (SetupError, OSError) as error:
        say(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    _become(command, variables)


def _set_up(ros_optional: bool) -> dict[str, str]:
    outer = outside_variables(os.environ)
    try:
        ros = find_ros(outer)
    except NoRosError as error:
        if not ros_optional:
            raise
        say(f"{error}. Going on without ROS.")
        ros = no_ros()
    layout = layout_for(_CHECKOUT, ros, outer)
    with Steps(layout.folder) as steps:
        set_up_packages(layout, steps, outer)
        if ros.present:
            set_up_workspace(layout, steps, outer)
    return layout.run_variables(outer)


def _become(command: list[str], variables: dict[str, str]) -> NoReturn:
    for number in (
        signal.SIGPIPE,
        signal.SIGXFSZ,
    ):  # Python ignores these, and the command would inherit that
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, variables)
    except OSError as error:
        say(f"{command[0]}: {error.strerror}")
        sys.exit(127 if isinstance(error, FileNotFoundError) else 126)
