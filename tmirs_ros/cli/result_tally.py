"""What `tmirs estimate` has to say once all frames are done: which had no pose, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from tmirs_ros.cli.result_formats import status_of
from tmirs_ros.estimation.results import Fix, Track

_CAUSES = {
    "no_signal": "no receiver heard the surface; check the power, the codebooks and the order of the samples",
    "too_few_links": "too few receivers heard the surface, or their samples did not come under one stamp",
    "bad_samples": "the samples are not finite",
    "ambiguous": "several poses fit equally well; another receiver or a smaller region would decide",
    "inconsistent": "the links agree on no pose; check each station's position and aim, and their order",
    "outside_region": "the pose that fits lies outside the region; check its corners and their unit",
    "acquiring": "the tracker found no track to trust; without --track each frame stands alone",
}


class Tally:
    def __init__(self) -> None:
        self._statuses: Counter[str] = Counter()
        self._hints: Counter[str] = Counter()

    def add(self, result: Fix | Track) -> None:
        self._statuses[status_of(result)] += 1
        self._hints.update(result.hints)

    def warnings(self) -> Iterator[str]:
        frames = self._statuses.total()
        for hint, count in self._hints.most_common():
            yield f"{hint} ({count} of {frames} frames)"
        if failed := [f"{count} {status}" for status, count in self._statuses.items() if status != "ok"]:
            yield f"of {frames} frames, these have no pose: {', '.join(failed)}"
        if failed and not self._statuses["ok"]:
            status = self._statuses.most_common(1)[0][0]
            yield f"no frame has a pose: {_CAUSES.get(status, status)}"
