"""A flight's figures, those of several flights together, and which of them got worse."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from tmirs_ros.studies.scorecard.advice import Blame, judge
from tmirs_ros.studies.scorecard.flying import Outcome

WRONG_NEES = 60.0
RECOVERY_S = 1.0  # after a fault's end, in which the track may recover and its hints may linger
TOLERANCE = 0.1

Figures = Mapping[str, float]


@dataclass(frozen=True)
class Column:
    """A mean over `count` things; of their squares for an `rms`. A `share` runs from 0 to 1."""

    title: str
    count: str
    kind: Literal["availability", "rms", "nees", "bad_share", "share"]


COLUMNS = {
    "availability": Column("avail%", "seconds", "availability"),
    "position_cm": Column("cm", "poses_in_sight", "rms"),
    "orientation_deg": Column("deg", "poses_in_sight", "rms"),
    "nees": Column("NEES", "poses", "nees"),
    "wrong": Column("wrong%", "poses", "bad_share"),
    "wrong_advice": Column("badadv%", "sweeps", "bad_share"),
    "right_advice": Column("right%", "fault_sweeps", "share"),
    "unknown_cause": Column("unkn%", "fault_sweeps", "share"),
    "fix_cm": Column("fix cm", "fixes", "rms"),
    "during_availability": Column("in:av%", "during_seconds", "share"),
    "during_wrong": Column("in:wr%", "during_poses", "bad_share"),
    "after_availability": Column("aft:av%", "after_seconds", "availability"),
    "after_position_cm": Column("aft:cm", "after_poses", "rms"),
    "after_wrong": Column("aft:wr%", "after_poses", "bad_share"),
}
COUNTS = tuple(dict.fromkeys(column.count for column in COLUMNS.values()))


def score(
    outcomes: Sequence[Outcome],
    blame: Blame | None,
    window: tuple[float, float] | None,
    station_names: Sequence[str],
) -> tuple[dict[str, float], str]:
    """All `COLUMNS` and `COUNTS`, and the commonest wrong hint. A figure with nothing to count is NaN."""
    start_s, end_s = window or (-math.inf, math.inf)
    during = [o for o in outcomes if start_s <= o.time < end_s]
    after = [o for o in outcomes if o.time >= end_s + RECOVERY_S]
    in_sight = [o for o in outcomes if o.in_sight]

    def wrong_hints(outcome: Outcome) -> list[str]:
        held = blame if start_s <= outcome.time < end_s + RECOVERY_S else None
        return [hint for hint in outcome.hints if judge(hint, held, station_names) == "wrong"]

    def says(verdict: str) -> list[tuple[float, float]]:
        to_name = during if blame and blame.causes else []
        return _each(any(judge(hint, blame, station_names) == verdict for hint in o.hints) for o in to_name)

    wrong = [wrong_hints(outcome) for outcome in outcomes]
    terms = {
        "availability": _availability(in_sight),
        "position_cm": _each(100.0 * o.position_m for o in in_sight),
        "orientation_deg": _each(math.degrees(o.orientation_rad) for o in in_sight),
        "nees": _each(_nees(outcomes)),
        "wrong": _wrong(outcomes),
        "wrong_advice": _each(map(bool, wrong)),
        "right_advice": says("right"),
        "unknown_cause": says("unknown"),
        "fix_cm": _each(100.0 * o.fix_m for o in in_sight),
        "during_availability": _availability(during if window else []),
        "during_wrong": _wrong(during if window else []),
        "after_availability": _availability(after),
        "after_position_cm": _each(100.0 * o.position_m for o in after),
        "after_wrong": _wrong(after),
    }
    figures = {name: _mean(column, terms[name]) for name, column in COLUMNS.items()}
    figures |= {column.count: sum(weight for _, weight in terms[name]) for name, column in COLUMNS.items()}
    commonest = Counter(hint for hints in wrong for hint in hints).most_common(1)
    return figures, commonest[0][0] if commonest else ""


def pooled(flights: Sequence[Figures]) -> dict[str, float]:
    """The `COLUMNS` as if the flights were one."""
    return {
        name: _mean(column, [(flight[name], flight[column.count]) for flight in flights])
        for name, column in COLUMNS.items()
    }


def worse(new: Figures, old: Figures) -> list[str]:
    """The columns that are worse by more than the `TOLERANCE`. Single fixes are not the tracker's work."""
    return [
        name
        for name, column in COLUMNS.items()
        if name != "fix_cm" and _is_worse(column, new[name], old[name])
    ]


def _is_worse(column: Column, new: float, old: float) -> bool:
    if column.kind == "availability":
        return new < (1.0 - TOLERANCE) * old
    if math.isnan(old):  # any pose is better than none, unless it is wrong
        return column.kind == "bad_share" and _is_worse(column, new, 0.0)
    # Nothing is gained by a NEES under 6, and a share of under 1% is a handful of sweeps.
    floor = {"rms": 0.0, "nees": 6.0, "bad_share": 0.01, "share": math.inf}[column.kind]
    return new > (1.0 + TOLERANCE) * max(floor, old)


def _each(values: Iterable[float]) -> list[tuple[float, float]]:
    return [(value, 1.0) for value in values if not math.isnan(value)]


def _availability(outcomes: Sequence[Outcome]) -> list[tuple[float, float]]:
    return [(not math.isnan(o.position_m), o.slot_s) for o in outcomes]


def _wrong(outcomes: Sequence[Outcome]) -> list[tuple[float, float]]:
    return _each(value > WRONG_NEES for value in _nees(outcomes))


def _nees(outcomes: Sequence[Outcome]) -> list[float]:
    """Of each pose. A covariance that gives none, or a negative one, is as bad as can be."""
    return [o.nees if o.nees >= 0.0 else math.inf for o in outcomes if not math.isnan(o.position_m)]


def _mean(column: Column, terms: Sequence[tuple[float, float]]) -> float:
    power, total = 2 if column.kind == "rms" else 1, sum(weight for _, weight in terms)
    if not total:
        return math.nan
    return float((sum(value**power * weight for value, weight in terms if weight) / total) ** (1.0 / power))
