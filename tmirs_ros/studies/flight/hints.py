"""A flight's hints in a few lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

_MOST_APART = 2  # hints that differ only in their stations; among walls there are dozens


def merged_hints(hints: Counter[str], stations: Sequence[str]) -> Counter[str]:
    """With one hint in place of many that say the same of different `stations`."""
    name = "|".join(map(re.escape, sorted(stations, key=len, reverse=True)))
    names = re.compile(rf"(?<!\w)(?:{name})(?:, (?:{name}))*(?!\w)")
    alike: dict[tuple[str, str], dict[str, list[str]]] = {}
    for hint in hints:
        if found := names.search(hint):
            alike.setdefault((hint[: found.start()], hint[found.end() :]), {})[hint] = found[0].split(", ")
    merged = hints.copy()
    for (before, after), named in alike.items():
        if len(named) > _MOST_APART:
            union = [station for station in stations if any(station in each for each in named.values())]
            merged[f"{before}{', '.join(union)} in turn{after}"] = sum(merged.pop(hint) for hint in named)
    return merged
