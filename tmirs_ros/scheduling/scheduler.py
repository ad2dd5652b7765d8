"""Shares the stations' time among the vehicles. It knows only plans and times, so a driver can use it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, BeamPlan
from tmirs_ros.scheduling.plan_queue import PlanQueue

LONGEST_GAP_S = 0.09  # between two sweeps of a tracked vehicle, which leaves a driver 10 ms of 0.1 s
_LONGEST_GAP_PERIODS = 1.5  # instead, at a rate too low for that
# In lengths of a search. The pause doubles while a vehicle stays unfound, until searches take 5% of the time.
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 20.0


@dataclass(frozen=True, eq=False)
class Slot:
    """One sweep of the stations, whose middle is at `stamp`, and the plan of each vehicle that gets it.

    A steered sweep has one plan. Those of a search differ only in the surface's codewords.
    """

    stamp: float
    plans: Mapping[str, BeamPlan]

    @property
    def plan(self) -> BeamPlan:
        """One of them, for the stations' beams and the timing."""
        return next(iter(self.plans.values()))

    @property
    def end_s(self) -> float:
        return self.stamp + self.plan.duration_s / 2.0


class _Member:
    """A vehicle, as far as its plans tell."""

    def __init__(self, name: str, scene: Scene) -> None:
        self.name, self.queue, self.search_plan = name, PlanQueue(scene), scene.search_plan
        self.steered: BeamPlan | None = None  # None: it asks for a search
        self.due_s = self.stamp = -math.inf  # of its next sweep's start, and its last sweep's middle
        self.pause = _FIRST_PAUSE

    @property
    def plan(self) -> BeamPlan:
        return self.steered or self.search_plan


class Scheduler:
    """Gives each tracked vehicle of `scene` one steered sweep a period, and the others one search together.

    Whoever has waited longest goes next, but no sweep may keep a vehicle with a shorter one waiting for more
    than `LONGEST_GAP_S`. It never waits for an answer, so a slow or dead estimator delays nobody.
    """

    def __init__(self, scene: Scene, start_s: float = 0.0) -> None:
        self.start_s = start_s
        scenes = scene.vehicle_scenes
        self._members = {name: _Member(name, own) for name, own in scenes.items()}
        self._period_s = 1.0 / next(iter(scenes.values())).tracking.rate_hz
        self._share_s = self._period_s / len(scenes)
        self._longest_gap_s = max(LONGEST_GAP_S, _LONGEST_GAP_PERIODS * self._period_s)
        self._searched_s = -math.inf  # the end of the last search
        self._let_past = 0  # slots that have gone ahead of the next

    def submit(self, name: str, plan: BeamPlan, arrival_s: float) -> None:
        """Take the plan of the vehicle `name`, which reached the radio at `arrival_s`."""
        if name not in self._members:
            known = ", ".join(member or "''" for member in self._members)
            raise InputError(f"expected one of the vehicles {known}, got {name!r}")
        self._members[name].queue.submit(plan, arrival_s)

    def begin(self) -> Slot:
        """The sweep that starts at `start_s`, which moves on to the start of the next."""
        for member in self._members.values():
            self._take_plan(member)
        tracked = sorted((m for m in self._members.values() if m.steered), key=lambda m: m.due_s)
        sought = [member for member in self._members.values() if not member.steered]
        slot = self._allot(self._next_in_line(tracked, sought))
        if slot.plan.plan_id == SEARCH_PLAN_ID:
            self._pause_search(sought, slot)
        if tracked:
            next_due_s = min(self._search_due_s(sought), *(member.due_s for member in tracked))
            self.start_s = max(self.start_s + self._length_s(slot.plan), next_due_s)
        else:
            self.start_s += max(slot.plan.duration_s, self._period_s)
        return slot

    def _take_plan(self, member: _Member) -> None:
        """A sweep that gets shorter queues behind those that wait, as nobody has reckoned with it."""
        last, plan = member.steered, member.queue.plan_at(self.start_s)
        member.steered = None if plan.plan_id == SEARCH_PLAN_ID else plan
        if not member.steered and len(self._members) == 1:  # it shares the stations' beams with nobody
            member.search_plan = plan
        if member.steered and last is None:
            member.due_s, member.pause = self.start_s, _FIRST_PAUSE
        elif member.steered and last and self._length_s(plan) < self._length_s(last):
            member.due_s = max(member.due_s, self.start_s)

    def _next_in_line(self, tracked: list[_Member], sought: list[_Member]) -> list[_Member]:
        first = next((m for m in tracked if not self._kept_waiting(m.plan, tracked)), None)
        if first is not None and first.due_s <= self._search_due_s(sought):
            return [first]
        # Tracked vehicles that cannot sit the search out listen to it, once it is soon enough for that.
        listeners = self._kept_waiting(sought[0].plan, tracked)
        overdue = [m for m in listeners if m.plan.duration_s <= self._share_s < self.start_s - m.due_s]
        if overdue and self._let_past < len(self._members):  # a slow driver always has some
            self._let_past += 1
            return overdue[:1]
        return sought + listeners

    def _length_s(self, plan: BeamPlan) -> float:
        """Short sweeps are spread over the period, and the estimators' work with them."""
        return max(plan.duration_s, self._share_s)

    def _kept_waiting(self, plan: BeamPlan, tracked: list[_Member]) -> list[_Member]:
        """Those with a shorter sweep than `plan` whose slot would come too late after it."""
        length_s = self._length_s(plan)
        if length_s <= self._share_s:
            return []
        late, start_s = [], self.start_s + length_s
        for member in (m for m in tracked if self._length_s(m.plan) < length_s):
            if start_s + member.plan.duration_s / 2.0 - member.stamp > self._longest_gap_s:
                late.append(member)
            else:
                start_s += self._length_s(member.plan)
        return late

    def _search_due_s(self, sought: list[_Member]) -> float:
        """Never before the last search's end, so that those who sat it out come first."""
        return max(min((member.due_s for member in sought), default=math.inf), self._searched_s)

    def _allot(self, members: list[_Member]) -> Slot:
        is_search = members[0].steered is None
        stamp = self.start_s + members[0].plan.duration_s / 2.0
        for member in members:
            member.stamp, member.due_s = stamp, self.start_s + self._period_s
        return Slot(stamp, {m.name: m.search_plan if is_search else m.plan for m in members})

    def _pause_search(self, sought: list[_Member], search: Slot) -> None:
        self._searched_s, self._let_past = search.end_s, 0
        for member in sought:
            member.due_s = search.end_s + member.pause * search.plan.duration_s
            member.pause = min(2.0 * member.pause, _LONGEST_PAUSE)
