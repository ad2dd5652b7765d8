"""Keeps the sweeps that overtake their site."""

from __future__ import annotations

from collections import deque

from tmirs_ros.messages.common import Message

KEEP_S = 2.0
_MAX_PARTS = 1024

Part = tuple[Message, float]  # one receiver's message, and its arrival on any steady clock


class EarlyParts:
    """Hands them on a sweep at a time, since all at once they would be dropped as a backlog.

    Newer parts queue behind them, for no longer than `KEEP_S` after the site has come.
    """

    def __init__(self) -> None:
        self._parts: deque[Part] = deque()
        self._site_since_s: float | None = None

    def __len__(self) -> int:
        return len(self._parts)

    def keep(self, parts: list[Part], now_s: float) -> None:
        """While there is no site."""
        self._parts.extend(parts)
        while self._parts and (now_s - self._parts[0][1] > KEEP_S or len(self._parts) > _MAX_PARTS):
            self._parts.popleft()

    def next_parts(self, arrived: list[Part], now_s: float) -> list[Part]:
        """Once there is a site: what to work on now, given the parts that have just arrived."""
        if self._site_since_s is None:
            self._site_since_s = now_s
            self.keep([], now_s)
        if not self._parts:
            return arrived
        waiting = [*self._parts, *arrived]
        if now_s - self._site_since_s > KEEP_S:
            self._parts.clear()
            return waiting
        stamp = waiting[0][0].header.stamp
        self._parts = deque(part for part in waiting if part[0].header.stamp != stamp)
        return [part for part in waiting if part[0].header.stamp == stamp]
