"""Wavefront OBJ. trimesh misplaces faces that count their vertices backwards, and fills concave ones."""

from __future__ import annotations

import io
from array import array
from collections import defaultdict
from pathlib import Path

import numpy as np

from tmirs_ros.files.text import quoted, read_text
from tmirs_ros.files.worlds.limits import MAX_FILE_BYTES, MAX_PARTS, check_count, check_triangles
from tmirs_ros.files.worlds.meshes.parts import MeshParts
from tmirs_ros.files.worlds.polygons import triangulated
from tmirs_ros.files.worlds.shapes import Triangles
from tmirs_ros.model.errors import InputError


def read_obj(path: Path) -> MeshParts:
    text = read_text(path, MAX_FILE_BYTES).replace("\\\n", " ")
    check_triangles(text.count("\nf "))
    coordinates, name = array("d"), ""
    faces: dict[str, tuple[array[int], array[int]]] = defaultdict(lambda: (array("q"), array("q")))
    for number, line in enumerate(io.StringIO(text), 1):
        key, *words = line.partition("#")[0].split() or [""]
        try:
            if key == "v":
                x, y, z = map(float, words[:3])
                coordinates.extend((x, y, z))
            elif key == "f":
                first, second, third, *others = (int(word.partition("/")[0]) for word in words)
                (corners, counts), known = faces[name], len(coordinates) // 3
                corners.extend(known + n if n < 0 else n - 1 for n in (first, second, third, *others))
                counts.append(len(words))
        except (ValueError, OverflowError):
            raise InputError(f"line {number}: expected three numbers, got {quoted(line.strip())}") from None
        if key in ("o", "g"):
            name = " ".join(words)
            check_count(len(faces), MAX_PARTS, "objects", "join them before you export them")
        elif key == "surf":
            raise InputError(f"line {number}: expected polygons, got a free-form surface; export a mesh")
    check_triangles(sum(len(corners) - 2 * len(counts) for corners, counts in faces.values()))
    vertices, parts = np.array(coordinates).reshape(-1, 3), []
    for name, (corners, counts) in faces.items():
        used, indices = np.unique(triangulated(vertices, np.array(corners), np.array(counts)), False, True)
        parts.append(Triangles.checked(name, vertices[used], indices))
    return MeshParts(parts)
