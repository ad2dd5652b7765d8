"""The `tmirs` command's time and memory, as a process of its own."""

from __future__ import annotations

import itertools
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tmirs_ros.files.captures.capture import write_capture
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import Sweep

_RUNS = 3
# A child's peak memory starts at its parent's, so a small process in between takes the reading.
_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, "-m", "tmirs_ros.cli", *sys.argv[1:]], check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_RSS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024.0


@dataclass(frozen=True)
class CommandRun:
    seconds: float
    megabytes: float
    lines: list[str]

    def poses(self, count: int) -> list[Pose | None]:
        """Those of the frames stamped 0 to `count` - 1, from lines in the TUM format."""
        rows = {round(row[0]): row for row in (np.array(line.split(), dtype=float) for line in self.lines)}
        return [Pose.from_quaternion(rows[n][1:4], rows[n][4:]) if n in rows else None for n in range(count)]


def run_command(*words: str) -> CommandRun:
    """The run of median time among a few."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    runs = []
    for _ in range(_RUNS):
        output = subprocess.check_output([sys.executable, "-c", _METER, *words], env=environment, text=True)
        *lines, reading = output.splitlines()
        seconds, peak = map(float, reading.split())
        runs.append(
            CommandRun(seconds, peak / _RSS_PER_MEGABYTE, [line for line in lines if line[:1] != "#"])
        )
    return sorted(runs, key=lambda run: run.seconds)[_RUNS // 2]


def run_estimate(scene: Scene, sweeps: list[Sweep], repeats: int) -> CommandRun:
    """`tmirs estimate` on a capture that holds the `sweeps` so many times over."""
    count = len(sweeps) * repeats
    frames = (sweep.samples for sweep in itertools.islice(itertools.cycle(sweeps), count))
    with tempfile.TemporaryDirectory(prefix="tmirs-bench-") as folder:
        path = Path(folder) / "capture.npz"
        write_capture(path, scene.site, scene.search_plan, np.arange(count, dtype=float), frames)
        return run_command("estimate", str(path), "--format", "tum")
