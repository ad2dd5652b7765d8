"""What the loop costs: latency, and each node's processor time and memory. Needs no ROS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tmirs_ros.demo.processes import NodeProcess

_SAMPLE_PERIOD_S = 1.0
_WARM_UP_SHARE = 0.1  # of the flight, in which caches fill


class LoadLog:
    def __init__(self, processes: Sequence[NodeProcess]) -> None:
        self._processes = processes
        self._samples: dict[str, list[tuple[float, float, float]]] = {p.name: [] for p in processes}
        self._due_s = 0.0

    def sample(self, flown_s: float) -> None:
        if flown_s < self._due_s:
            return
        self._due_s = flown_s + _SAMPLE_PERIOD_S
        for process in self._processes:
            if usage := process.usage():
                self._samples[process.name].append((flown_s, *usage))

    def rows(self, latencies_s: Sequence[float]) -> list[tuple[str, str]]:
        rows = []
        if latencies_s:
            median, rare, worst = 1e3 * np.percentile(latencies_s, [50, 99, 100])
            rows.append(("Sweep to pose", f"median {median:.1f} ms, 99% {rare:.1f} ms, worst {worst:.1f} ms"))
        for name, samples in self._samples.items():
            if len(samples) >= 3:
                first = samples[max(int(_WARM_UP_SHARE * len(samples)), 1)]
                last = samples[-1]
                share = 100.0 * (last[1] - first[1]) / (last[0] - first[0])
                memory = f"{first[2]:.1f} MB at {first[0]:.0f} s, {last[2]:.1f} MB at {last[0]:.0f} s"
                rows.append((f"Node {name}", f"{share:.0f}% of a core; {memory}"))
        return rows

    def csv(self) -> str:
        lines = [
            f"{name},{flown_s:.2f},{seconds:.2f},{megabytes:.2f}\n"
            for name, samples in self._samples.items()
            for flown_s, seconds, megabytes in samples
        ]
        return "node,flight_s,processor_s,resident_mb\n" + "".join(lines)
