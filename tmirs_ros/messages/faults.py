"""Says what went wrong once, and counts it from then on."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable

QUIET_S = 30.0


class FaultLog:
    """A kind of fault is reported again only after it has stayed away for `QUIET_S` seconds."""

    def __init__(
        self,
        warn: Callable[[str], object],
        inform: Callable[[str], object] = lambda _: None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._warn = warn
        self._inform = inform
        self._clock = clock
        self._last_seen: dict[str, float] = {}
        self._announced: set[str] = set()

    def report(self, kind: str, text: str) -> None:
        """`kind` is one of a few fixed names; what came from outside belongs in `text`."""
        now = self._clock()
        if now - self._last_seen.get(kind, -math.inf) > QUIET_S:
            self._warn(f"{kind}: {text}")
            self._announced.add(kind)
        self._last_seen[kind] = now
        self.counts[kind] += 1

    def resolve(self, kind: str, text: str) -> None:
        """Say that a fault is over, if its start was told."""
        if kind in self._announced:
            self._announced.remove(kind)
            self._inform(text)

    def recent(self, seconds: float) -> list[str]:
        """The kinds seen within the last `seconds`."""
        now = self._clock()
        return [kind for kind, seen in self._last_seen.items() if now - seen <= seconds]
