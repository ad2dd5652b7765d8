"""COLLADA. pycollada finds the faces; the numbers are read again, as it rounds them and turns NaN into 0."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from tmirs_ros.files.worlds.limits import MAX_FILE_BYTES, check_triangles
from tmirs_ros.files.worlds.markup import read_xml
from tmirs_ros.files.worlds.meshes.parts import MeshParts, optional_library, placed_nodes
from tmirs_ros.files.worlds.polygons import triangulated
from tmirs_ros.files.worlds.shapes import Triangles, scaling
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.rotations import rotation_from_vector
from tmirs_ros.model.types import Floats

_LIBRARIES = ("library_geometries", "library_nodes", "library_visual_scenes", "scene")
_LOOKS = ("bind_material", "instance_light", "instance_camera", "extra", "lines", "linestrips")
_UNREAD = {"ph": "polygons with holes", "instance_controller": "a skinned mesh", "skew": "a skewed node"}


def read_collada(path: Path) -> MeshParts:
    root = read_xml(path, MAX_FILE_BYTES, "COLLADA")
    unit = root.find("asset/unit")
    unit_m = 1.0 if unit is None else float(unit.get("meter", "1").replace(",", "."))
    up = (root.findtext("asset/up_axis") or "Y_UP").strip().lower()[:1]
    if not 0.0 < unit_m < math.inf or up not in ("x", "y", "z"):
        raise InputError("expected a <unit> above 0 and an <up_axis> of X_UP, Y_UP or Z_UP")
    _keep_only_shapes(root)
    document = optional_library("collada").Collada(io.BytesIO(ElementTree.tostring(root)))
    roots = (document.scene or document.scenes[0]).nodes if document.scenes else []
    uses = [
        (_name(node), child.geometry, pose)
        for node, pose in placed_nodes(roots, _child_nodes, _pose)
        for child in node.children
        if hasattr(child, "geometry")
    ]
    shapes = {geometry: _triangles(geometry) for geometry in {geometry for _, geometry, _ in uses}}
    check_triangles(sum(len(part.indices) for _, geometry, _ in uses for part in shapes[geometry]))
    parts = [
        Triangles(name, part.vertices, part.indices).moved(pose)
        for name, geometry, pose in uses
        for part in shapes[geometry]
    ]
    return MeshParts(parts, unit_m, up)


def _keep_only_shapes(root: ElementTree.Element) -> None:
    """So that no broken material or absent texture can matter."""
    root[:] = [child for child in root if child.tag in _LIBRARIES]
    root.attrib = {"xmlns": "http://www.collada.org/2005/11/COLLADASchema", "version": "1.4.1"}
    for element in root.iter():
        if element.tag in _UNREAD:
            raise InputError(f"cannot read {_UNREAD[element.tag]} (<{element.tag}>); export plain triangles")
        element[:] = [child for child in element if child.tag not in _LOOKS and not _has_no_faces(child)]
    check_triangles(sum(int(faces.get("count", "0")) for faces in root.iter("triangles")))


def _has_no_faces(element: ElementTree.Element) -> bool:
    return (
        element.tag in ("triangles", "polylist") and element.get("count") == "0" and not element.findtext("p")
    )


def _child_nodes(node: Any) -> list[Any]:
    # An <instance_node> stands for the node that it names.
    return [getattr(child, "node", child) for child in node.children if hasattr(child, "children")]


def _name(node: Any) -> str:
    return str(node.xmlnode.get("name") or node.id or "")


def _pose(node: Any) -> Floats:
    pose = np.eye(4)
    for step in node.transforms:
        kind, matrix = step.xmlnode.tag.rpartition("}")[2], np.eye(4)
        numbers = np.array(step.xmlnode.text.split(), float)
        if kind == "matrix":
            matrix = numbers.reshape(4, 4)
        elif kind == "translate":
            matrix[:3, 3] = numbers
        elif kind == "scale":
            matrix = scaling(numbers)
        elif kind == "rotate":
            axis = numbers[:3] / (np.linalg.norm(numbers[:3]) or 1.0)
            matrix[:3, :3] = rotation_from_vector(axis * math.radians(numbers[3]))
        else:
            matrix = step.matrix
        pose = pose @ matrix
    return pose


def _triangles(geometry: Any) -> list[Triangles]:
    parts, positions = [], {}
    for faces in geometry.primitives:
        if faces.vertex_index is None:
            continue
        source = faces.sources["VERTEX"][0][4]
        if source.id not in positions:
            text = source.xmlnode.findtext("{*}float_array")
            positions[source.id] = np.array(text.split(), float).reshape(-1, 3)
        vertices, indices = positions[source.id], faces.vertex_index
        if hasattr(faces, "vcounts"):
            indices = triangulated(vertices, indices, np.asarray(faces.vcounts))
        parts.append(Triangles.checked("", vertices, indices))
    return parts
