"""The nodes as child processes: their output, their load, and their end. Needs no ROS."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_GRACE_S = 5.0


class NodeProcess:
    def __init__(self, name: str, command: Sequence[str], hears_ctrl_c: bool = True) -> None:
        self.name = name
        self._unfinished_line = b""
        self.child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}", **os.environ},
            start_new_session=not hears_ctrl_c,
            preexec_fn=partial(_follow_parent, os.getpid()),
        )
        assert self.child.stdout is not None
        self._output = self.child.stdout
        os.set_blocking(self._output.fileno(), False)

    def new_lines(self) -> list[str]:
        *lines, self._unfinished_line = (self._unfinished_line + (self._output.read() or b"")).split(b"\n")
        return [line.decode(errors="replace") for line in lines]

    def usage(self) -> tuple[float, float] | None:
        """Processor seconds so far and resident megabytes, while it runs."""
        try:
            fields = Path(f"/proc/{self.child.pid}/stat").read_text().rpartition(")")[2].split()
        except OSError:
            return None
        seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
        megabytes = int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6
        return (seconds, megabytes) if megabytes else None


def give_way(pid: int) -> None:
    """The process keeps its share of the cores, but no longer interrupts another when it wakes."""
    with suppress(OSError):
        os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))


def stop_all(processes: Sequence[NodeProcess]) -> None:
    for process in processes:
        process.child.terminate()
    deadline = time.monotonic() + _GRACE_S
    for process in processes:
        try:
            process.child.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            process.child.kill()
            process.child.wait()


def _follow_parent(parent: int) -> None:
    """The child ends even if the demo is killed, and a Ctrl-C while it starts leaves no traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # the demo's own handler would swallow it
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() != parent:  # it was killed a moment too early for that
        os._exit(1)
