"""A live line that other output scrolls past."""

from __future__ import annotations

import shutil
import sys
import time

_LOGGED_PERIOD_S = 1.0


class Console:
    """On a terminal the live line is rewritten in place; in a log it is printed once a second."""

    def __init__(self) -> None:
        self._clear = "\r\x1b[K" if sys.stdout.isatty() else ""
        self._logged = ""
        self._due_s = 0.0

    def say(self, text: str) -> None:
        print(self._clear + text, flush=True)

    def show(self, line: str) -> None:
        if self._clear:
            print(self._clear + line[: shutil.get_terminal_size().columns - 1], end="", flush=True)
        elif line != self._logged and time.monotonic() >= self._due_s:
            self._logged, self._due_s = line, time.monotonic() + _LOGGED_PERIOD_S
            self.say(line)
