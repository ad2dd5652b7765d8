"""What the estimator says about itself on `/diagnostics`. Needs no ROS."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from tmirs_ros.estimation.results import Track
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.results import search_problem
from tmirs_ros.model.geometry import condition_number
from tmirs_ros.model.site import Site

Level = Literal["OK", "WARN", "ERROR"]

SILENCE_S = 2.0  # without a sweep, before that is an error
HINT_KEY = "hint: "
_FAULT_MEMORY_S = 5.0


@dataclass(frozen=True)
class Verdict:
    level: Level
    message: str
    values: dict[str, str]


class Health:
    """Gathers figures between two verdicts. Times are on any steady clock."""

    def __init__(self, faults: FaultLog, now_s: float) -> None:
        self._faults = faults
        self._track: Track | None = None
        self._since_s = self._last_sweep_s = now_s
        self._latencies: list[float] = []
        self._sweeps = 0
        self._hints: Counter[str] = Counter()
        self._age_s = 0.0

    def add(self, track: Track, published: bool, latency_s: float, age_s: float, now_s: float) -> None:
        self._track, self._age_s, self._last_sweep_s = track, age_s, now_s
        self._sweeps += 1
        self._hints.update(track.hints)
        if published:
            self._latencies.append(latency_s)

    def forget_track(self) -> None:
        self._track = None

    def verdict(self, site: Site | None, topic: str, dropped: int, problem: str, now_s: float) -> Verdict:
        """`topic` is where sweeps are awaited; `problem` is any other reason to warn."""
        track = self._track if now_s - self._last_sweep_s < SILENCE_S else None
        span_s = max(now_s - self._since_s, 1e-3)
        values = {
            "state": "search" if track is None else track.state,
            "pose rate (Hz)": f"{len(self._latencies) / span_s:.1f}",
            "sweep rate (Hz)": f"{self._sweeps / span_s:.1f}",
        }
        if self._latencies:
            values["mean latency (ms)"] = f"{1e3 * sum(self._latencies) / len(self._latencies):.2f}"
            values["max latency (ms)"] = f"{1e3 * max(self._latencies):.2f}"
            values["pose age (ms)"] = f"{1e3 * self._age_s:.1f}"
        values["dropped sweeps"] = str(dropped)
        if site is not None and track is not None:
            values.update(_link_values(site, track))
        values.update({f"count: {kind}": str(count) for kind, count in self._faults.counts.items()})
        values.update({HINT_KEY + hint: str(count) for hint, count in self._hints.items()})
        self._since_s, self._latencies, self._sweeps, self._hints = now_s, [], 0, Counter()

        if site is None:
            return Verdict("ERROR", "no site: set the parameter scene, or publish the topic site", values)
        if track is None:
            return Verdict("ERROR", f"no usable sweeps on {topic}", values)
        warnings = [*_track_warnings(track), *self._faults.recent(_FAULT_MEMORY_S), *filter(None, [problem])]
        return Verdict("WARN" if warnings else "OK", "; ".join(warnings) or "tracking", values)


def _link_values(site: Site, track: Track) -> dict[str, str]:
    values = {"rejected links": ", ".join(link.name for link in track.links if link.status == "rejected")}
    if track.pose is not None:
        values["condition number"] = f"{condition_number(site, (track.pose @ site.mount).position):.2f}"
    if track.lateness_s is not None:
        values["codeword lateness (us)"] = f"{1e6 * track.lateness_s:.1f}"
    for link in track.links:
        values[f"{link.name} status"] = link.status
        if link.snr_db is not None:
            values[f"{link.name} SNR (dB)"] = f"{link.snr_db:.1f}"
    return values


def _track_warnings(track: Track) -> list[str]:
    warnings = [
        f"{link.name}: {link.status}" for link in track.links if link.status not in ("used", "unused")
    ]
    warnings += track.hints
    if reason := search_problem(track):
        hint = " (an initialpose settles it)" if reason == "ambiguous" else ""
        return [f"search: {reason}{hint}", *warnings]
    return warnings if track.state == "track" else [track.state, *warnings]
