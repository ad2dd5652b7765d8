"""Warns of parameters that were given to a node and that nothing reads."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Sequence
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from rclpy.node import Node

STATION_FRAMES = "station_frames."
_CHECKED_ELSEWHERE = (STATION_FRAMES, "qos_overrides.")
_OF_RCLPY = {"use_sim_time", "start_type_description_service"}


def given_parameters(node: Node) -> list[str]:
    """The names in its parameter files and arguments, declared or not."""
    return list(node._parameter_overrides)


def warn_of_typos(nodes: Sequence[Node]) -> None:
    """`nodes` share a process. One file may serve several nodes, so a name of any other is no typo."""
    declared = {name for node in nodes for name in node.get_parameters_by_prefix("")}
    unread = {
        name: node
        for node in reversed(nodes)
        for name in given_parameters(node)
        if name not in declared | _OF_RCLPY and not name.startswith(_CHECKED_ELSEWHERE)
    }
    of_others = _names_of_all_nodes() if unread else set()
    for name, node in unread.items():
        if name not in of_others:
            _, dot, station = name.partition(".")
            warn_of_unknown(node, name, declared | ({STATION_FRAMES + station} if dot else set()), of_others)


def warn_of_unknown(node: Node, name: str, *groups: Collection[str]) -> None:
    """Suggest the nearest name from the first of `groups` that has one."""
    nearest = next(filter(None, (_nearest(name, known) for known in groups)), None)
    hint = f"did you mean {nearest!r}?" if nearest else f"expected one of {', '.join(sorted(groups[0]))}"
    node.get_logger().warning(f"unknown parameter {name!r} is ignored; {hint}")


def _nearest(name: str, known: Collection[str]) -> str | None:
    # A unit left off is likelier than difflib thinks.
    likely = sorted(one for one in known if one.startswith(f"{name}_"))
    return next(iter(likely or difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.7)), None)


def _names_of_all_nodes() -> set[str]:
    """From the shipped files of defaults."""
    share = Path(get_package_share_directory("tmirs_ros"))
    executables = (share.parents[1] / "lib" / "tmirs_ros").iterdir()
    files = [share / "config" / f"{executable.name}.yaml" for executable in executables]
    sections = [one for file in files if file.exists() for one in yaml.safe_load(file.read_text()).values()]
    return {name for section in sections for name in section["ros__parameters"]}
