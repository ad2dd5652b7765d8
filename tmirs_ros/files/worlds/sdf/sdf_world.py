"""The shapes of a Gazebo world that stand still."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from tmirs_ros.files.text import errors_about, quoted, suggestion
from tmirs_ros.files.worlds.limits import MAX_BOXES, MAX_DEPTH, MAX_PARTS, check_count, check_triangles
from tmirs_ros.files.worlds.meshes.mesh_file import read_mesh
from tmirs_ros.files.worlds.meshes.parts import MeshParts
from tmirs_ros.files.worlds.sdf import uris
from tmirs_ros.files.worlds.sdf.elements import Tag
from tmirs_ros.files.worlds.sdf.geometry import plane, simple_shape
from tmirs_ros.files.worlds.sdf.models import Contents, Model, ModelReader
from tmirs_ros.files.worlds.shapes import Boxes, Triangles, scaling
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats

_LOG = logging.getLogger(__name__)

_CURE = "keep only the models near the site"
_THINNEST_M = 1e-3  # of a box, which a file may give as 0
_MOST_NAMES = 8


def read_sdf(path: Path, thickness_m: float) -> list[Boxes | Triangles]:
    """In the world's frame, each under its model's name. `thickness_m` is that of a plane."""
    reader = ModelReader(path)
    try:
        world = reader.read()
        collector = _Collector(world.tag.file, thickness_m, reader.left_out)
        # A lone model is wanted, whether it moves or not.
        collector.add_models(world, np.eye(4), (), world.tag.kind != "world", world.tag.find("state"))
    except RecursionError:
        raise InputError("expected shorter chains of frames that are relative to each other") from None
    notes = "; ".join(f"{kind} ({_listed(names)})" for kind, names in reader.left_out.items() if names)
    if not collector.shapes:
        raise InputError("expected a model with a shape, got none" + (f" but {notes}" if notes else ""))
    if notes:
        _LOG.warning("%s: left out %s", path, notes)
    return collector.shapes


class _Collector:
    def __init__(self, path: Path, thickness_m: float, left_out: dict[str, list[str]]) -> None:
        self.shapes: list[Boxes | Triangles] = []
        self._path, self._thickness_m, self._left_out = path, thickness_m, left_out
        self._meshes: dict[Path, MeshParts] = {}
        self._parts = self._boxes = self._triangles = 0

    def add_models(
        self, contents: Contents, pose: Floats, names: tuple[str, ...], static: bool, state: Tag | None
    ) -> None:
        """`state` is where Gazebo Classic saved these models' poses, all in the world's frame."""
        self._parts += len(contents.models) + len(contents.links)
        check_count(self._parts, MAX_PARTS, "models, includes and links", _CURE)
        check_count(len(names), MAX_DEPTH, "levels of models and includes", "flatten them")
        states = _by_name(state, "model")
        for model in contents.models:
            name = "::".join(dict.fromkeys((*names, model.name)))
            if not (static or model.static) and _moves(model):
                self._left_out["models that move and are not <static>"].append(name)
                continue
            saved = states.get(model.name)
            placed = saved.pose[0] if saved and saved.find("pose") else pose @ contents.pose_of(model)
            self._add_links(model.contents, placed, name, saved)
            self.add_models(model.contents, placed, (*names, model.name), static or model.static, saved)

    def _add_links(self, contents: Contents, pose: Floats, name: str, state: Tag | None) -> None:
        states, scale = (
            _by_name(state, "link"),
            state.numbers("scale", [1, 1, 1], 0.0) if state else np.ones(3),
        )
        for link in contents.links:
            own, saved = contents.pose_of(link), states.get(link.name)
            placed = saved.pose[0] if saved and saved.find("pose") else pose @ own
            for body in link.all("collision") or link.all("visual"):
                offset = np.linalg.solve(own, contents.pose_of(body, own))
                offset[:3, 3] *= scale
                shapes = body.all("geometry/*")
                if len(shapes) > 1 and shapes[0].kind == "polyline":
                    self._left_out["the holes in polylines"].append(name)
                for tag in shapes:
                    if (shape := self._shape(tag, link, scale)) is not None:
                        self._add(replace(shape, name=name).moved(placed @ offset))
                    elif tag.kind != "empty":
                        self._left_out[f"<{tag.kind}> shapes"].append(name)

    def _add(self, shape: Boxes | Triangles) -> None:
        if isinstance(shape, Boxes):
            self._boxes += len(shape.sizes)
            check_count(self._boxes, MAX_BOXES, "boxes", _CURE)
            self.shapes.append(replace(shape, sizes=np.maximum(shape.sizes, _THINNEST_M)))
        elif shape.area_vectors().any():
            self._triangles += len(shape.indices)
            check_triangles(self._triangles)
            self.shapes.append(shape)

    def _shape(self, tag: Tag, link: Tag, scale: Floats) -> Boxes | Triangles | None:
        if tag.kind == "plane":
            return plane(tag, link, self._thickness_m)
        return self._mesh(tag).moved(scaling(scale)) if tag.kind == "mesh" else simple_shape(tag, scale)

    def _mesh(self, tag: Tag) -> Triangles:
        """Gazebo applies COLLADA's unit, but turns no mesh upright, whatever its format says."""
        path = uris.locate(tag, self._path)
        if path not in self._meshes:
            with errors_about(path):
                self._meshes[path] = read_mesh(path)
        file, wanted = self._meshes[path], tag.text("submesh/name")
        parts = [part for part in file.parts if wanted in ("", part.name)]
        if not parts:
            hint = suggestion(wanted, list(dict.fromkeys(part.name for part in file.parts))[:200])
            raise tag.error(f"there is no submesh {quoted(wanted)} in {path}; {hint}")
        mesh = Triangles.joined("", parts)
        if wanted and tag.flag("submesh/center"):
            mesh = replace(mesh, vertices=mesh.vertices - (mesh.vertices.min(0) + mesh.vertices.max(0)) / 2.0)
        return mesh.moved(scaling(tag.numbers("scale", [1, 1, 1]) * file.unit_m))


def _moves(model: Model) -> bool:
    """Whether it is a vehicle, which must not shade its own surface. Many shelves are not static either."""
    tags = [
        model.placer,
        model.contents.tag,
        *(one.contents.tag for one in model.contents.models if one.merged),
    ]
    joints = [joint for tag in tags for joint in tag.all("joint")]
    if any(joint.text("parent") == "world" for joint in joints):
        return False
    driven = any(tag.find("plugin") or tag.find("link/sensor") for tag in tags)
    return driven or any(joint.attribute("type") != "fixed" for joint in joints)


def _by_name(state: Tag | None, kind: str) -> dict[str, Tag]:
    return {tag.name: tag for tag in state.all(kind)} if state else {}


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more
