"""Whether a flight or a calibration was good, and why, for the terminal and the reports alike."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats

Grade = Literal["good", "fair", "poor"]

POSITION_LIMIT = "10 cm, or 0.5% of the transmitter's range if that is more"

_GRADES: tuple[Grade, ...] = get_args(Grade)
_MOST_EXPLAINED = 5  # of a fleet's verdicts; its table grades the rest


class Fault(NamedTuple):
    grade: Grade
    clause: str


@dataclass(frozen=True)
class Verdict:
    """`reason` and each of the `advice` are whole sentences."""

    grade: Grade
    reason: str
    advice: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        return f"Verdict: {self.grade}."

    def text(self) -> str:
        return "\n  ".join([f"{self.headline} {self.reason}", *self.advice])


def position_limit_m(site: Site, positions: Floats) -> float:
    """The largest RMS error that is good at `positions`. Angles are measured, so errors grow with range."""
    range_m = np.median(np.linalg.norm(positions - site.transmitter.pose.position, axis=1))
    return max(0.1, 0.005 * float(range_m))


def over_limit(value: float, limit: float, clause: str) -> list[Fault]:
    """Up to `limit` is good, and beyond twice that is poor."""
    return [Fault("poor" if value > 2.0 * limit else "fair", clause)] if value > limit else []


def verdict_from(faults: Sequence[Fault], praise: str, advice: Iterable[str] = ()) -> Verdict:
    """The worst fault sets the grade, and is named first. `praise` is the reason where there is none."""
    faults = sorted(faults, key=lambda fault: -_GRADES.index(fault.grade)) or [Fault("good", praise)]
    reason = " ".join(f"{fault.clause}." for fault in faults)
    return Verdict(faults[0].grade, reason, tuple(clause + "." * (clause[-1] != "?") for clause in advice))


def joint_verdict(verdicts: Mapping[str, Verdict], kind: str) -> Verdict:
    """The worst of several, which names those at fault. `kind` is what they are, such as "vehicles"."""
    ranked = sorted(verdicts, key=lambda name: -_GRADES.index(verdicts[name].grade))
    alike: dict[Verdict, list[str]] = {}
    for name in ranked:
        if verdicts[name].grade != "good" or verdicts[name].advice:
            alike.setdefault(verdicts[name], []).append(name)
    advice = [" ".join([f"{', '.join(names)}: {each.reason}", *each.advice]) for each, names in alike.items()]
    if left_out := sum(map(len, list(alike.values())[_MOST_EXPLAINED:])):
        advice[_MOST_EXPLAINED:] = [f"The table has the figures of {left_out} more."]
    named = {grade: [name for name in ranked if verdicts[name].grade == grade] for grade in _GRADES}
    at_fault = [
        f"{grade.capitalize()}: {', '.join(named[grade])}." for grade in _GRADES[:0:-1] if named[grade]
    ]
    good = len(named["good"])
    count = f"{good} of {len(ranked)} {kind} did well." if at_fault else f"All {kind} did well."
    return Verdict(verdicts[ranked[0]].grade, " ".join([count, *at_fault]), tuple(advice))
