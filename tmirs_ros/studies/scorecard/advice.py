"""Whether a hint blames the right thing."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["right", "unknown", "harmless", "wrong"]

# A hint blames the cause of the first phrase that it holds. Advice to calibrate counts whatever else it says.
CAUSES = {
    "tmirs calibrate": "site",
    "check the survey": "site",
    "cause is unknown": "unknown",
    "multipath": "multipath",
    "ignores the surface's codewords": "clutter",
    "noise rides": "clutter",
    "does not follow the planned codewords": "timing",
    "repeats": "driver",
    "clip": "clipping",
    "another vehicle": "clutter",
    "vibrat": "vibration",
    "swapped": "cables",
    "survey": "site",
    "disagrees": "station",
    "clutter": "clutter",
    "timing": "timing",
    "oscillator": "oscillator",
    "beams": "beams",
    "surface": "surface",
}


@dataclass(frozen=True)
class Blame:
    """What is at fault: the `causes` that name it, and those that are `harmless` to name.

    `stations` are those at fault, of which a right hint names one. None: a hint may name any, or none.
    """

    causes: tuple[str, ...] = ()
    harmless: tuple[str, ...] = ()
    stations: tuple[str, ...] | None = None


def cause_of(hint: str) -> str | None:
    return next((cause for phrase, cause in CAUSES.items() if phrase in hint.lower()), None)


def judge(hint: str, blame: Blame | None, station_names: Collection[str]) -> Verdict:
    """Without a `blame` nothing is at fault, and every hint is wrong."""
    if blame is None:
        return "wrong"
    cause = cause_of(hint)
    if cause == "unknown":
        return "unknown"
    named = set(re.findall(r"\w+", hint)).intersection(station_names)
    if blame.stations is not None and not named.issubset(blame.stations):
        return "wrong"
    # A hint may offer two causes that the samples cannot tell apart.
    offered = (
        {cause} if cause == "site" else {each for phrase, each in CAUSES.items() if phrase in hint.lower()}
    )
    if offered.intersection(blame.causes):
        return "right" if named or not blame.stations else "harmless"
    return "harmless" if cause is None or cause in blame.harmless else "wrong"
