"""A progress bar that shows on a terminal only, and only for work that takes a while."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress(items: Iterable[Any] | None = None, **settings: Any) -> Any:
    return tqdm(items, disable=None, delay=1.0, leave=False, **settings)
