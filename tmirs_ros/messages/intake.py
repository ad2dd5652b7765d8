"""From the messages of single receivers to whole, checked sweeps in order, for nodes and bags alike."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.messages.assembly import SweepAssembler
from tmirs_ros.messages.common import NANOSECONDS, Message, nanoseconds_from_header
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.plan_store import PlanStore
from tmirs_ros.messages.radio import (
    Installation,
    join_sweeps,
    plan_from_message,
    receiver_index,
    sweep_from_message,
)
from tmirs_ros.messages.results import report_from_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import BeamPlan, Sweep


@dataclass(frozen=True)
class Arrival:
    """A sweep or its reports, the exact stamp, and when the last part came."""

    measurement: Sweep | LinkReport
    stamp_ns: int
    time_s: float


class SweepIntake:
    """Takes `Sweep` messages, or with `reports` `LinkReport` messages. What it refuses goes to `faults`.

    With `only`, the parts of all receivers but that one are passed over. `plan_hint` ends the notice
    of an unknown plan. The other arguments are those of `SweepAssembler`.
    """

    def __init__(
        self,
        installation: Installation,
        faults: FaultLog,
        timeout_s: float,
        max_backlog_s: float,
        reports: bool = False,
        on_time_ran_back: Callable[[], None] = lambda: None,
        only: str | None = None,
        plan_hint: str = "",
    ) -> None:
        self._site = site = installation.site
        self._faults, self._reports, self._only, self._plan_hint = faults, reports, only, plan_hint
        self._plans = PlanStore(installation.search_plan)
        indices = range(len(site.receivers)) if only is None else [receiver_index(site, only)]
        names = {index: site.receivers[index].name for index in indices}
        self._assembler = SweepAssembler(names, timeout_s, max_backlog_s, faults, on_time_ran_back)

    @property
    def waiting(self) -> int:
        """Sweeps held, whole or not."""
        return self._assembler.waiting

    @property
    def dropped(self) -> int:
        """Sweeps dropped for want of time."""
        return self._assembler.dropped

    def expect_backlog(self, expected: bool) -> None:
        """While it is, dropped sweeps are counted, but are no `overload`."""
        self._assembler.expects_backlog = expected

    def add_plan(self, plan: BeamPlan) -> None:
        self._plans.add(plan)

    def add_plan_message(self, message: Message) -> None:
        try:
            self._plans.add(plan_from_message(message, self._site))
        except InputError as error:
            self._faults.report("bad plan", f"{error}; ignored")

    def add(self, message: Message, arrival_s: float) -> None:
        name, stamp = message.receiver, message.header.stamp
        if self._only not in (None, name):
            return
        try:
            index = receiver_index(self._site, name)
        except InputError as error:
            self._faults.report("unknown receiver", f"{error}; ignored")
            return
        if stamp.sec < 0 or stamp.nanosec >= NANOSECONDS:
            self._faults.report("bad stamp", f"{name} sent {stamp.sec} s and {stamp.nanosec} ns; ignored")
            return
        plan = self._plans.get(message.plan_id)
        if plan is None:
            self._faults.report(
                "unknown plan", f"{name} names plan {message.plan_id}; ignored{self._plan_hint}"
            )
            return
        try:
            part = (report_from_message if self._reports else sweep_from_message)(message, self._site, plan)
        except InputError as error:
            self._faults.report("bad report" if self._reports else "wrong size", f"{name}: {error}; ignored")
            return
        self._assembler.add(index, nanoseconds_from_header(message.header), plan.plan_id, part, arrival_s)

    def start_over(self, behind_s: float) -> None:
        """For a caller who knows that time has run back, and by how much."""
        self._assembler.start_over(behind_s)

    def pop(self, now_s: float) -> Arrival | None:
        """The oldest sweep that is still worth working on, if one is finished."""
        gathered = self._assembler.pop(now_s)
        if gathered is None:
            return None
        parts = [gathered.parts[index] for index in sorted(gathered.parts)]
        measurement = LinkReport.join(parts) if self._reports else join_sweeps(parts)
        return Arrival(measurement, gathered.stamp_ns, gathered.last_arrival_s)
