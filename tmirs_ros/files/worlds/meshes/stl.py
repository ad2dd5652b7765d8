"""STL, as text or binary."""

from __future__ import annotations

import io
import re
from pathlib import Path

from tmirs_ros.files.text import read_text
from tmirs_ros.files.worlds.limits import MAX_FILE_BYTES, check_triangles
from tmirs_ros.files.worlds.meshes.parts import MeshParts, optional_library, single_precision_step
from tmirs_ros.files.worlds.shapes import Triangles
from tmirs_ros.model.errors import InputError

_HEADER_BYTES, _TRIANGLE_BYTES = 84, 50


def read_stl(path: Path) -> MeshParts:
    with path.open("rb") as stream:
        head = stream.read(1024)
    count = int.from_bytes(head[80:_HEADER_BYTES], "little")
    size, expected = path.stat().st_size, _HEADER_BYTES + _TRIANGLE_BYTES * count
    # A binary file's header may start with "solid" too, and some writers pad its end.
    if 0 <= size - expected < _TRIANGLE_BYTES:
        check_triangles(count)
        parts = _parts(path.read_bytes()[:expected])
        return MeshParts(parts, rounding=max((single_precision_step(p.vertices) for p in parts), default=0.0))
    if not re.match(rb"\W*solid.*(facet|endsolid)", head.replace(b"\0", b""), re.I | re.S):
        raise InputError("expected STL text, or as many triangles as a binary header says; is it cut short?")
    text = read_text(path, MAX_FILE_BYTES).lower().strip()
    if "endsolid" not in text[text.rfind("vertex") + 1 :]:
        raise InputError("expected `endsolid` at the end; the file is cut short")
    check_triangles(count := text.count("endfacet"))
    # One nameless solid, since trimesh looks for its keywords in names too.
    facets = re.sub(r"solid.*", "", text)
    parts = _parts(f"solid\n{facets}\nendsolid".encode("ascii", "replace"))
    if sum(len(part.indices) for part in parts) != count:
        raise InputError("expected three vertices of three numbers in each facet")
    return MeshParts(parts)


def _parts(data: bytes) -> list[Triangles]:
    loaded = optional_library("trimesh.exchange.stl").load_stl(io.BytesIO(data))
    solids = loaded["geometry"].values() if "geometry" in loaded else [loaded]
    return [Triangles.checked("", solid["vertices"], solid["faces"]) for solid in solids]
