"""YAML values that know their line and key, and are read as the type the caller expects."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import yaml

from tmirs_ros.files.scenes.ranges import Range
from tmirs_ros.files.text import UNDECODABLE, quoted, suggestion
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import computable

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\.?inf)", re.ASCII)
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Entry:
    """A YAML node with the dotted `key` that leads to it."""

    node: yaml.Node
    key: str = ""

    @classmethod
    def parse(cls, text: str) -> Entry:
        # YAML forbids tabs, but editors insert them. A level misjudged shows as an unknown key.
        text = text.expandtabs(2)
        try:
            node = yaml.compose(text, Loader=yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            raise InputError(_syntax_error(error)) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise InputError(f"line {line}: expected text, got a control character") from None
        except (RecursionError, ValueError, OverflowError):
            raise InputError("expected valid YAML, got endless nesting or a bad escape") from None
        if node is None:
            raise InputError("expected keys with values, got an empty file")
        return cls(node)

    def error(self, message: str) -> InputError:
        key = f"{self.key}: " if self.key else ""
        return InputError(f"line {self.node.start_mark.line + 1}: {key}{message}")

    def mismatch(self, expected: str) -> InputError:
        return self.error(f"expected {expected}, got {self._description()}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Attribute an `InputError` raised inside to this entry."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    @property
    def is_null(self) -> bool:
        return self.node.tag == "tag:yaml.org,2002:null"

    def find(self, key: str) -> Entry | None:
        """The value of `key`, whatever else this entry holds."""
        pairs = self.node.value if isinstance(self.node, yaml.MappingNode) else []
        return next((self._child(value, key) for name, value in pairs if name.value == key), None)

    def group(self, known: Collection[str], required: Collection[str] = ()) -> dict[str, Entry]:
        if not (self.is_null or isinstance(self.node, yaml.MappingNode)):
            raise self.mismatch(f"keys with values ({', '.join(known)})")
        entries: dict[str, Entry] = {}
        for name_node, value in [] if self.is_null else self.node.value:
            label = Entry(name_node, self.key)
            name = label.text()
            if name not in known:
                raise label.error(f"unknown key {quoted(name)}; {suggestion(name, known)}")
            if name in entries:
                raise label.error(f"expected each key once, got {name!r} again")
            entries[name] = self._child(value, name)
        for name in required:
            if name not in entries:
                raise self.error(f"expected the key {name!r}")
        return entries

    def items(self, least: int, most: int) -> list[Entry]:
        nodes = [] if self.is_null else self.node.value
        if not (isinstance(self.node, yaml.SequenceNode) or self.is_null) or not least <= len(nodes) <= most:
            raise self.mismatch(f"a list of {least}" if least == most else f"a list of {least} to {most}")
        return [Entry(node, f"{self.key}[{index}]") for index, node in enumerate(nodes)]

    def number(self, allowed: Range) -> float:
        value = self._number()
        if value not in allowed:
            raise self.mismatch(f"a number {allowed}")
        return computable(value)

    def integer(self, allowed: Range) -> int:
        value = self._number()
        if value not in allowed or not value.is_integer():
            raise self.mismatch(f"a whole number {allowed}")
        return int(value)

    def numbers(self, count: int, allowed: Range) -> list[float]:
        return [item.number(allowed) for item in self.items(count, count)]

    def flag(self) -> bool:
        if self._word().lower() not in _FLAGS:
            raise self.mismatch("true or false")
        return _FLAGS[self._word().lower()]

    def text(self) -> str:
        if not self._word():
            raise self.mismatch("text")
        if UNDECODABLE in self._word():
            raise self.error("expected text in a known encoding; save the file as UTF-8")
        return self._word()

    def choice(self, known: Collection[str]) -> str:
        if self.text() not in known:
            raise self.error(f"unknown value {quoted(self.text())}; {suggestion(self.text(), known)}")
        return self.text()

    def _child(self, node: yaml.Node, name: str) -> Entry:
        return Entry(node, f"{self.key}.{name}" if self.key else name)

    def _word(self) -> str:
        return self.node.value.strip() if isinstance(self.node, yaml.ScalarNode) and not self.is_null else ""

    def _number(self) -> float:
        # Not PyYAML's reading, in which 28e9 is text and 010 is eight.
        word = self._word().lower().replace("_", "")
        return float(word.replace(".inf", "inf")) if _NUMBER.fullmatch(word) else math.nan

    def _description(self) -> str:
        if isinstance(self.node, yaml.MappingNode):
            return "keys with values"
        if isinstance(self.node, yaml.SequenceNode):
            return f"a list of {len(self.node.value)}"
        return "nothing" if self.is_null else quoted(self.node.value)


def _syntax_error(error: yaml.MarkedYAMLError) -> str:
    where = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
    context = f" ({error.context}, line {error.context_mark.line + 1})" if error.context_mark else ""
    return f"{where}not valid YAML: {error.problem}{context}"
