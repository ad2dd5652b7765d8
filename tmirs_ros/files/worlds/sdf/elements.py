"""SDF elements that know their file and line, and are read as the type the caller expects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from tmirs_ros.files.text import quoted
from tmirs_ros.files.worlds.markup import LINE
from tmirs_ros.files.worlds.shapes import transform
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.rotations import rotation_from_quaternion
from tmirs_ros.model.types import Floats

_TRUE = ("true", "1")
_LARGEST = 1e8


@dataclass(frozen=True)
class Tag:
    element: Element
    file: Path

    @property
    def kind(self) -> str:
        return self.element.tag

    @property
    def name(self) -> str:
        return self.attribute("name")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}: line {self.element.get(LINE)}: {message}")

    def attribute(self, key: str) -> str:
        return self.element.get(key, "").strip()

    def all(self, path: str) -> list[Tag]:
        return [Tag(element, self.file) for element in self.element.findall(path)]

    def find(self, path: str) -> Tag | None:
        return next(iter(self.all(path)), None)

    def text(self, path: str) -> str:
        return (self.element.findtext(path) or "").strip()

    def flag(self, path: str) -> bool:
        return self.text(path).lower() in _TRUE

    def is_set(self, attribute: str) -> bool:
        return self.attribute(attribute).lower() in _TRUE

    def numbers(self, path: str, default: Sequence[float], least: float = -_LARGEST) -> Floats:
        """As many as `default` has."""
        tag, text = self.find(path), self.text(path)
        if tag is None or not text:
            return np.array(default, float)
        try:
            values = np.array(text.split(), float)
        except ValueError:
            values = np.zeros(0)
        if len(values) != len(default) or not ((values >= least) & (values <= _LARGEST)).all():
            count = f"{len(default)} numbers" if len(default) > 1 else "a number"
            limit = " of 0 or more" if least == 0 else ""
            raise tag.error(f"expected {count}{limit} in <{tag.kind}>, got {quoted(text)}")
        return values

    @cached_property
    def pose(self) -> tuple[Floats, str]:
        """Its <pose>, and the frame that this is relative to; empty for the default one."""
        pose = self.find("pose")
        if pose is None:
            return np.eye(4), ""
        frame, form = (
            pose.attribute("relative_to") or pose.attribute("frame"),
            pose.attribute("rotation_format"),
        )
        if form in ("", "euler_rpy"):
            position, angles = pose.numbers(".", [0.0] * 6).reshape(2, 3)
            return transform(position, np.radians(angles) if pose.is_set("degrees") else angles), frame
        if form != "quat_xyzw":
            raise pose.error(f"expected the rotation_format euler_rpy or quat_xyzw, got {quoted(form)}")
        values, matrix = pose.numbers(".", [0.0] * 6 + [1.0]), np.eye(4)
        matrix[:3, 3] = values[:3]
        if np.linalg.norm(values[3:]) > 1e-6:
            matrix[:3, :3] = rotation_from_quaternion(values[3:])
        return matrix, frame
