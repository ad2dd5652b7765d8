"""Gathers each receiver's part of a sweep, whatever the network does to them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tmirs_ros.messages.common import NANOSECONDS
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.sweep import SEARCH_PLAN_ID

MAX_WAITING_SWEEPS = 64
_MISSES_UNTIL_SILENT = 3
_STRAY_LEAD_S = 1.0
_CLOCK_SPREAD_S = 0.005  # sweeps this close that share no receiver are one, stamped by different clocks
# Old stamps mean that time ran back only when nothing else has come for this long and this many sweeps.
_RUN_BACK_S = 0.2
_RUN_BACK_SWEEPS = 3


@dataclass
class Gathered:
    """The parts of one sweep by receiver index, and when the first and the last of them arrived."""

    stamp_ns: int
    plan_id: int
    first_arrival_s: float
    last_arrival_s: float = 0.0
    parts: dict[int, Any] = field(default_factory=dict)


class SweepAssembler:
    """Hands out sweeps with rising stamps, each once all working receivers or `timeout_s` are in.

    `names` maps the index of each receiver to wait for to its name. A finished sweep is dropped
    when a finished one is more than `max_backlog_s` newer. Arrival times are on any steady clock.
    """

    def __init__(
        self,
        names: Mapping[int, str],
        timeout_s: float,
        max_backlog_s: float,
        faults: FaultLog,
        on_time_ran_back: Callable[[], None] = lambda: None,
    ) -> None:
        self.dropped = 0  # whole sweeps, for want of time
        self.expects_backlog = False  # so that it is counted, but is no fault
        self._names = names
        self._timeout_s = timeout_s
        self._max_backlog_s = max_backlog_s
        self._faults = faults
        self._on_time_ran_back = on_time_ran_back
        self._misses = dict.fromkeys(names, 0)
        self._waiting: dict[int, Gathered] = {}
        self._closed_ns: int | None = None
        self._accepted: deque[tuple[int, int]] = deque(maxlen=MAX_WAITING_SWEEPS * len(names))
        self._newest: dict[int, tuple[int, float]] = {}  # each receiver's last stamp and its arrival
        self._old_stamps: set[int] = set()
        self._old_since_s = 0.0
        self._was_searching = False
        self._last_given: tuple[int, set[int]] = (0, set())  # a stamp and its receivers

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, receiver: int, stamp_ns: int, plan_id: int, part: Any, arrival_s: float) -> None:
        if self._closed_ns is not None and stamp_ns <= self._closed_ns:
            behind_s = (self._closed_ns - stamp_ns) / NANOSECONDS
            if not self._has_time_run_back(stamp_ns, arrival_s):
                self._refuse_old(receiver, stamp_ns, behind_s)
                return
            self.start_over(behind_s)
        self._old_stamps.clear()
        sweep = self._waiting.setdefault(stamp_ns, Gathered(stamp_ns, plan_id, arrival_s))
        name = self._names[receiver]
        if receiver in sweep.parts:
            self._faults.report("repeated sweep", f"{name} sent the same stamp again; ignored")
        elif plan_id != sweep.plan_id:
            self._faults.report(
                "mixed plans", f"{name} names plan {plan_id}, others {sweep.plan_id}; ignored"
            )
        else:
            sweep.parts[receiver] = part
            sweep.last_arrival_s = arrival_s
            self._accepted.append((receiver, stamp_ns))
            self._newest[receiver] = (stamp_ns, arrival_s)
        if len(self._waiting) > MAX_WAITING_SWEEPS:
            self._drop(min(self._waiting))

    def pop(self, now_s: float) -> Gathered | None:
        """The oldest sweep that is still worth working on, if one is finished."""
        overdue = [s for s in self._waiting.values() if now_s - s.first_arrival_s >= self._timeout_s]
        finished = [sweep.stamp_ns for sweep in overdue if not self._discard_if_stray(sweep)]
        finished += [sweep.stamp_ns for sweep in self._waiting.values() if self._is_complete(sweep)]
        if not finished:
            return None
        # A receiver sends in order, so a finished sweep finishes all before it.
        while max(finished) - (oldest_ns := min(self._waiting)) > self._allowed_backlog_ns(oldest_ns):
            self._drop(oldest_ns)
        sweep = self._close(oldest_ns)
        self._was_searching = sweep.plan_id == SEARCH_PLAN_ID
        self._compare_clocks(sweep)
        self._count_misses(sweep)
        return sweep

    def _allowed_backlog_ns(self, stamp_ns: int) -> float:
        """Time spent waiting for a receiver is not overload."""
        has_waited = len(self._waiting[stamp_ns].parts) < len(self._names)
        return (self._max_backlog_s + (self._timeout_s if has_waited else 0.0)) * NANOSECONDS

    def _is_complete(self, sweep: Gathered) -> bool:
        return all(index in sweep.parts or self._is_silent(index) for index in self._names)

    def _is_silent(self, receiver: int) -> bool:
        return self._misses[receiver] >= _MISSES_UNTIL_SILENT

    def _discard_if_stray(self, sweep: Gathered) -> bool:
        """One receiver whose clock runs ahead must not make all the others late."""
        if len(sweep.parts) > 1:
            return False
        (receiver,) = sweep.parts
        others = [
            stamp_ns
            for other, (stamp_ns, arrival_s) in self._newest.items()
            if other != receiver and sweep.first_arrival_s - arrival_s < _STRAY_LEAD_S / 2.0
        ]
        lead_s = (sweep.stamp_ns - max(others, default=sweep.stamp_ns)) / NANOSECONDS
        if lead_s <= _STRAY_LEAD_S:
            return False
        name = self._names[receiver]
        self._faults.report("stray stamp", f"{name} is {lead_s:.1f} s ahead of the others; ignored")
        del self._waiting[sweep.stamp_ns]
        return True

    def _close(self, stamp_ns: int) -> Gathered:
        self._closed_ns = stamp_ns
        return self._waiting.pop(stamp_ns)

    def _drop(self, stamp_ns: int) -> None:
        # A search may take longer than the first steered sweeps that follow it.
        ends_search = self._was_searching and self._waiting[max(self._waiting)].plan_id != SEARCH_PLAN_ID
        self._close(stamp_ns)
        self.dropped += 1
        if not (ends_search or self.expects_backlog):
            self._faults.report(
                "overload", "sweeps came faster than they were processed; dropping the oldest"
            )

    def _compare_clocks(self, sweep: Gathered) -> None:
        (stamp_ns, receivers), self._last_given = self._last_given, (sweep.stamp_ns, set(sweep.parts))
        gap_s = abs(sweep.stamp_ns - stamp_ns) / NANOSECONDS
        if receivers and receivers.isdisjoint(sweep.parts) and gap_s < _CLOCK_SPREAD_S:
            first, second = self._names[min(receivers)], self._names[min(sweep.parts)]
            self._faults.report(
                "unequal stamps",
                f"those of {first} and {second} differ by {1e6 * gap_s:.4g} microseconds, so they count as "
                "different sweeps; every receiver must give a sweep the same stamp, to the nanosecond",
            )

    def _count_misses(self, sweep: Gathered) -> None:
        for index, name in self._names.items():
            if index in sweep.parts:
                self._welcome(index)
                continue
            self._misses[index] += 1
            if self._misses[index] == _MISSES_UNTIL_SILENT:
                self._faults.report(f"{name} is silent", "going on without it")

    def _welcome(self, receiver: int) -> None:
        if self._is_silent(receiver):
            name = self._names[receiver]
            self._faults.resolve(f"{name} is silent", f"{name} is back")
        self._misses[receiver] = 0

    def _refuse_old(self, receiver: int, stamp_ns: int, behind_s: float) -> None:
        name = self._names[receiver]
        if (receiver, stamp_ns) in self._accepted:
            self._faults.report("repeated sweep", f"{name} sent the same stamp again; ignored")
        elif self._is_silent(receiver) and behind_s <= self._timeout_s:
            self._welcome(receiver)  # it is only late because nobody waited for it
        else:
            used = f"a sweep {behind_s:.3f} s newer" if behind_s else "the others' parts"
            self._faults.report("late sweep", f"{name} came after {used} had been used; ignored")

    def _has_time_run_back(self, stamp_ns: int, arrival_s: float) -> bool:
        if not self._old_stamps:
            self._old_since_s = arrival_s
        if len(self._old_stamps) < _RUN_BACK_SWEEPS:
            self._old_stamps.add(stamp_ns)
        return len(self._old_stamps) == _RUN_BACK_SWEEPS and arrival_s - self._old_since_s >= _RUN_BACK_S

    def start_over(self, behind_s: float) -> None:
        """Forget all that has come, as time has run back by `behind_s`."""
        self._faults.report("time ran back", f"by {behind_s:.3f} s; starting over")
        self._waiting.clear()
        self._accepted.clear()
        self._newest.clear()
        self._closed_ns = None
        self._on_time_ran_back()
