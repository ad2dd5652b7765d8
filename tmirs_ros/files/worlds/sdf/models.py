"""The tree of an SDF world's models, with its includes read and its frames resolved."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from tmirs_ros.files.text import errors_about, quoted
from tmirs_ros.files.worlds.limits import MAX_DEPTH, MAX_TEXT_BYTES
from tmirs_ros.files.worlds.markup import read_xml
from tmirs_ros.files.worlds.sdf import uris
from tmirs_ros.files.worlds.sdf.elements import Tag
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Floats

# Nearly every world includes these two, which come with Gazebo and not with the world.
_STOCK = re.compile(r"(?:model://|https://fuel\..*/openrobotics/models/)(sun|ground(?:_| |%20)plane)(/\d*)?")
_GROUND = """<model name="ground_plane"><link name="link"><collision>
<geometry><plane><size>100 100</size></plane></geometry></collision></link></model>"""


@dataclass(eq=False)
class Contents:
    """What a <world> or <model> holds. All includes of one file share it."""

    tag: Tag
    models: list[Model]
    _frames: dict[str, Floats | None] = field(default_factory=dict)

    @cached_property
    def links(self) -> list[Tag]:
        return self.tag.all("link")

    @cached_property
    def _named(self) -> dict[str, Tag | Model]:
        # Before SDFormat 1.7 a joint could share a link's name.
        things: list[Tag | Model] = [
            *self.tag.all("joint"),
            *self.tag.all("frame"),
            *self.models,
            *self.links,
        ]
        return {thing.name: thing for thing in things}

    def pose_of(self, thing: Tag | Model, default: Floats | None = None) -> Floats:
        """In this model's frame. `default` is the frame of a pose that names none, if it is not that."""
        tag = thing.placer if isinstance(thing, Model) else thing
        pose, frame = tag.pose
        frame = frame or (tag.text("child") if tag.kind == "joint" else tag.attribute("attached_to"))
        if isinstance(thing, Model) and thing.placement_frame:
            pose = pose @ np.linalg.inv(thing.contents.frame(thing.placement_frame, tag))
        return default @ pose if default is not None and not frame else self.frame(frame, tag) @ pose

    def frame(self, name: str, asker: Tag) -> Floats:
        if name in ("", "__model__") or (name == "world" and self.tag.kind == "world"):
            return np.eye(4)
        if name not in self._frames:
            self._frames[name] = None
            self._frames[name] = self._resolved(name, asker)
        if (pose := self._frames[name]) is None:
            raise asker.error(f"the pose of {quoted(name)} is relative to itself, through other frames")
        return pose

    def has_frame(self, name: str) -> bool:
        merged = (model.contents for model in self.models if model.merged)
        return name.partition("::")[0] in self._named or any(one.has_frame(name) for one in merged)

    def _resolved(self, name: str, asker: Tag) -> Floats:
        if name in self._named:
            return self.pose_of(self._named[name])
        outer, _, inner = name.partition("::")
        if isinstance(model := self._named.get(outer), Model):
            return self.frame(outer, asker) @ model.contents.frame(inner, asker)
        for model in self.models:
            if model.merged and model.contents.has_frame(name):
                return self.pose_of(model) @ model.contents.frame(name, asker)
        raise asker.error(f"there is no frame {quoted(name)} in {quoted(self.tag.name)}")


@dataclass(frozen=True, eq=False)
class Model:
    """One use of some contents. `placer` is the <model> or <include> whose pose counts."""

    name: str
    contents: Contents
    placer: Tag
    static: bool
    placement_frame: str
    merged: bool = False


class ModelReader:
    """`left_out` collects names, by the kind of thing that they are."""

    def __init__(self, path: Path) -> None:
        self.left_out: dict[str, list[str]] = defaultdict(list)
        self._files: dict[str, Contents | None] = {}
        self._includers: list[str] = []
        self._path = path

    def read(self) -> Contents:
        """The file's world. A lone model gets one around it."""
        root = _root(self._path)
        self._includers = [os.path.realpath(self._path)]
        if len(worlds := root.all("world")) > 1:
            raise worlds[1].error("expected one <world> in the file, got several")
        return self._contents(worlds[0] if worlds else root, 0)

    def _contents(self, tag: Tag, depth: int) -> Contents:
        if depth > MAX_DEPTH:
            raise tag.error(f"expected at most {MAX_DEPTH} levels of models and includes")
        for kind in ("actor", "population"):
            self.left_out[f"{kind}s"] += [one.name for one in tag.all(kind)]
        models = [
            Model(
                one.name,
                self._contents(one, depth + 1),
                one,
                one.flag("static"),
                one.attribute("placement_frame"),
            )
            for one in tag.all("model")
        ]
        included = (self._included(include, depth + 1) for include in tag.all("include"))
        return Contents(tag, [*models, *(model for model in included if model is not None)])

    def _included(self, include: Tag, depth: int) -> Model | None:
        stock = _STOCK.fullmatch(include.text("uri").lower())
        if stock and uris.find(include, self._path) is None:
            ground = Contents(Tag(ElementTree.fromstring(_GROUND), include.file), [])
            contents = None if stock[1] == "sun" else ground
        else:
            contents = self._file(include, _model_file(uris.locate(include, self._path)), depth)
        if contents is None:
            return None
        own, name = contents.tag, include.text("name") or contents.tag.name
        if any(child.tag == "experimental:params" for child in include.element):
            self.left_out["the experimental:params of includes"].append(name)
        return Model(
            name,
            contents,
            include if include.find("pose") else own,
            (include if include.find("static") else own).flag("static"),
            include.text("placement_frame") or own.attribute("placement_frame"),
            include.is_set("merge"),
        )

    def _file(self, include: Tag, path: Path, depth: int) -> Contents | None:
        """None for a light, an actor or a URDF robot."""
        key = os.path.realpath(path)
        if key in self._includers:
            raise include.error(f"{include.text('uri')} includes itself, so the includes form a cycle")
        if key not in self._files:
            root = _root(path, "robot")
            model = root.find("model")
            if root.kind == "robot":
                self.left_out["URDF robots"].append(root.name)
            elif model is None and not (root.find("light") or root.find("actor")):
                raise include.error(f"expected a <model>, <actor> or <light> in {path}")
            self.left_out["actors"] += [actor.name for actor in root.all("actor")]
            self._includers.append(key)
            self._files[key] = None if model is None else self._contents(model, depth)
            self._includers.pop()
        return self._files[key]


def _root(path: Path, *other_tags: str) -> Tag:
    with errors_about(path):
        return Tag(read_xml(path, MAX_TEXT_BYTES, "sdf", "gazebo", *other_tags), path)


def _model_file(path: Path) -> Path:
    """A model's folder names its file in model.config, once for each version of SDFormat."""
    config = path / "model.config"
    if not os.path.exists(config):
        return path / "model.sdf" if path.is_dir() else path
    with errors_about(config):
        files = Tag(read_xml(config, MAX_TEXT_BYTES, "model"), config).all("sdf")
        if not files:
            raise InputError("expected an <sdf> that names the model's file")
    newest = max(files, key=lambda file: [int(n) for n in re.findall(r"\d{1,9}", file.attribute("version"))])
    return path / newest.text(".")
