"""Tables as dataclasses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from tmirs_ros.model.types import Integers

_Table = TypeVar("_Table", bound="Columns")


class Columns:
    """A dataclass whose arrays all have a row for each item."""

    def __getitem__(self: _Table, chosen: Integers) -> _Table:
        return type(self)(*(values[chosen] for values in vars(self).values()))

    @classmethod
    def joined(cls: type[_Table], parts: Sequence[_Table]) -> _Table:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
