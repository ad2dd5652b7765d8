"""Set-up steps that run once, one process at a time, and start afresh after an interruption."""

from __future__ import annotations

import fcntl
import hashlib
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

_SHOWN_LOG_LINES = 25
_SILENT_WAIT_S = 15.0


class SetupError(Exception):
    """Something that the user has to put right; the message says what."""


def say(text: str) -> None:
    print(f"scripts/env: {text}", file=sys.stderr, flush=True)


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class Steps:
    """Holds the lock of one folder for the length of a `with` block."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._log = folder / "setup.log"

    def __enter__(self) -> Steps:
        self._folder.mkdir(parents=True, exist_ok=True)
        self._lock = (self._folder / "lock").open("a")
        notice = threading.Timer(_SILENT_WAIT_S, say, ["waiting for another set-up to finish"])
        notice.start()
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX)
        finally:
            notice.cancel()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def once(self, name: str, inputs: str, action: Callable[[], None], product: Path | None = None) -> None:
        """Run `action` unless its last run finished, with the same inputs, and `product` still exists."""
        stamp = self._folder / f"{name}.done"
        if not (stamp.is_file() and stamp.read_text() == inputs and (product is None or product.exists())):
            self.forget(name)
            action()
            stamp.write_text(inputs)

    def forget(self, name: str) -> None:
        (self._folder / f"{name}.done").unlink(missing_ok=True)

    def run(self, what: str, command: Sequence[object], variables: Mapping[str, str]) -> None:
        """Run a command, showing its output only if it fails."""
        with self._log.open("w") as log:
            status = subprocess.call(
                [str(word) for word in command],
                cwd=self._folder,
                env=variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                pass_fds=[self._lock.fileno()],  # a child that outlives us keeps the next set-up waiting
            )
        if status != 0:
            lines = self._log.read_text(errors="replace").splitlines()
            print(*lines[-_SHOWN_LOG_LINES:], sep="\n", file=sys.stderr)
            raise SetupError(f"could not {what}; the whole output is in {self._log}")
