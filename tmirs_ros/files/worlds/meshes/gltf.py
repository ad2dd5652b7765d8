"""glTF 2, as text or binary. trimesh gets the triangles alone, and so opens no texture and no address."""

from __future__ import annotations

import base64
import io
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from tmirs_ros.files.text import errors_about, quoted
from tmirs_ros.files.worlds.limits import MAX_FILE_BYTES, check_file, check_triangles
from tmirs_ros.files.worlds.meshes.parts import (
    MeshParts,
    optional_library,
    placed_nodes,
    single_precision_step,
)
from tmirs_ros.files.worlds.shapes import Triangles, scaling
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.rotations import rotation_from_quaternion
from tmirs_ros.model.types import Floats

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_UNREAD = ("draco", "meshopt", "quantization", "instancing")  # extensions that hide or move the shapes


def read_gltf(path: Path) -> MeshParts:
    tree, blob = _chunks(path.read_bytes())
    if not str(tree["asset"]["version"]).startswith("2"):
        raise InputError(f"expected glTF 2, got version {tree['asset']['version']}")
    for extension in tree.get("extensionsUsed", []):
        if any(word in extension for word in _UNREAD):
            raise InputError(f"cannot read the extension {extension}; export without it")
    nodes = tree.get("nodes", [])
    roots = [nodes[n] for n in tree.get("scenes", [{}])[tree.get("scene", 0)].get("nodes", [])]
    uses = [
        (node.get("name", ""), _arrays(primitive), pose)
        for node, pose in placed_nodes(
            roots, lambda node: [nodes[n] for n in node.get("children", [])], _pose
        )
        for primitive in (tree["meshes"][node["mesh"]]["primitives"] if "mesh" in node else [])
        if primitive.get("mode", _TRIANGLES) >= _TRIANGLES
    ]
    check_triangles(sum(_count(tree, *arrays) for _, arrays, _ in uses))
    buffers = {str(n): _buffer(path, buffer, blob) for n, buffer in enumerate(tree.get("buffers", []))}
    shapes = {arrays: _triangles(tree, buffers, *arrays) for arrays in {arrays for _, arrays, _ in uses}}
    parts = [
        Triangles(name, shapes[key].vertices, shapes[key].indices).moved(pose) for name, key, pose in uses
    ]
    steps = (
        single_precision_step(shapes[key].vertices) * np.abs(pose[:3, :3]).max() for _, key, pose in uses
    )
    return MeshParts(parts, up="y", rounding=max(steps, default=0.0))


def _chunks(data: bytes) -> tuple[dict[str, Any], bytes]:
    if not data.startswith(b"glTF"):
        return json.loads(data), b""
    whole, length = struct.unpack_from("<II", data, 8)
    if len(data) < whole:
        raise InputError(f"expected {whole} bytes, got {len(data)}; the file is cut short")
    return json.loads(data[20 : 20 + length]), data[28 + length :]


def _buffer(path: Path, buffer: dict[str, Any], blob: bytes) -> bytes:
    uri = buffer.get("uri", "")
    if uri.startswith("data:"):
        blob = base64.b64decode(uri.partition(",")[2])
    elif "://" in uri:
        raise InputError(f"its buffer {quoted(uri)} is not a file beside it, and nothing is downloaded")
    elif uri:
        with errors_about(f"its buffer {(file := path.parent / unquote(uri))}"):
            check_file(file, MAX_FILE_BYTES)
            blob = file.read_bytes()
    if len(blob) < buffer["byteLength"]:
        raise InputError(
            f"expected a buffer of {buffer['byteLength']} bytes, got {len(blob)}; it is cut short"
        )
    return blob


def _pose(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    pose = np.eye(4)
    pose[:3, :3] = rotation_from_quaternion(node.get("rotation", (0, 0, 0, 1)))
    pose[:3, 3] = node.get("translation", 0.0)
    return pose @ scaling(node.get("scale", 1.0))


def _arrays(primitive: dict[str, Any]) -> tuple[int, int | None, int]:
    """The accessors of its positions and its indices, and its mode."""
    return primitive["attributes"]["POSITION"], primitive.get("indices"), primitive.get("mode", _TRIANGLES)


def _count(tree: dict[str, Any], positions: int, indices: int | None, mode: int) -> int:
    corners = int(tree["accessors"][positions if indices is None else indices]["count"])
    return corners // 3 if mode == _TRIANGLES else corners - 2


def _triangles(
    tree: dict[str, Any], buffers: dict[str, bytes], positions: int, indices: int | None, mode: int
) -> Triangles:
    accessors = [tree["accessors"][n] for n in (positions, indices) if n is not None]
    if mode == _FAN or any("sparse" in accessor or "bufferView" not in accessor for accessor in accessors):
        raise InputError("cannot read triangle fans or sparse accessors; export plain triangles")
    primitive = {"attributes": {"POSITION": 0}, "mode": mode, **({} if indices is None else {"indices": 1})}
    alone = {
        "buffers": [{"uri": name} for name in buffers],
        "bufferViews": [tree["bufferViews"][accessor["bufferView"]] for accessor in accessors],
        "accessors": [{**accessor, "bufferView": n} for n, accessor in enumerate(accessors)],
        "meshes": [{"primitives": [primitive]}],
    }
    load = optional_library("trimesh.exchange.gltf").load_gltf
    (shape,) = load(io.BytesIO(json.dumps(alone).encode()), resolver=buffers)["geometry"].values()
    in_order = indices is None and mode == _TRIANGLES  # trimesh 4.0 gives these three times too many faces
    faces = np.arange(len(shape["vertices"])) if in_order else shape["faces"]
    return Triangles.checked("", shape["vertices"], faces)
