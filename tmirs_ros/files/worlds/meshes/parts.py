"""What the readers of all mesh formats give."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from tmirs_ros.files.worlds.limits import MAX_DEPTH, MAX_PARTS, check_count
from tmirs_ros.files.worlds.shapes import Triangles
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats

_Node = TypeVar("_Node")


@dataclass(frozen=True, eq=False)
class MeshParts:
    """A file's named `parts` in its own units and axes, and what the file or its format says those are.

    `rounding` is the step, in those units, of coordinates that are stored in single precision.
    """

    parts: list[Triangles]
    unit_m: float = 1.0
    up: str = "z"
    rounding: float = 0.0


def optional_library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError("a mesh needs the pip extra `mesh`: pip install trimesh embreex pycollada") from None


def placed_nodes(
    roots: Iterable[_Node], children: Callable[[_Node], Iterable[_Node]], pose: Callable[[_Node], Floats]
) -> Iterator[tuple[_Node, Floats]]:
    """Each use of each node of a scene graph, and its pose in the file's frame."""
    waiting, count = [(node, np.eye(4), 1) for node in roots], 0
    while waiting:
        node, above, depth = waiting.pop()
        count += 1
        check_count(depth, MAX_DEPTH, "levels of nodes", "does a node contain itself?")
        check_count(count + len(waiting), MAX_PARTS, "nodes", "join the objects before you export them")
        placed = above @ pose(node)
        yield node, placed
        waiting += [(child, placed, depth + 1) for child in children(node)]


def single_precision_step(vertices: Floats) -> float:
    return float(np.spacing(np.float32(np.abs(vertices).max(initial=0.0))))
