"""What the tracker remembers of each link, so as not to be misled by one."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.pose.survey_faults import station_hint
from tmirs_ros.estimation.results import Link, LinkReport
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.belief import ATTITUDE, POSITION, Belief
from tmirs_ros.model.geometry import visible_links
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.model.types import Flags, Integers


class SidelobeGuard:
    """What steered beams hear far below a link's last SNR may be an echo in a sidelobe.

    Only a sharp prediction can tell such a path from a line of sight that has weakened.
    """

    def __init__(self) -> None:
        self._snr: dict[int, float] = {}
        self._fixed_at = -math.inf

    def learn(self, report: LinkReport, used: Integers) -> None:
        paths = report.paths
        self._snr.update(zip(paths.receiver[used].tolist(), paths.snr[used].tolist(), strict=True))
        if len(used) > 1:
            self._fixed_at = report.stamp

    def faint(self, report: LinkReport) -> Flags:
        """Which paths are that weak. A link that was never used is held against the strongest."""
        strongest = max(self._snr.values())
        last = np.array([self._snr.get(receiver, strongest) for receiver in report.paths.receiver.tolist()])
        return report.paths.snr < last * (0.0 if report.plan.expected is None else thresholds.FAINT)

    def is_sharp(self, stamp: float) -> bool:
        return stamp - self._fixed_at <= thresholds.SHARP_FOR_S


def split_by_facing(belief: Belief, sweep: Sweep) -> tuple[Sweep, list[int]]:
    """`sweep` without the links whose arrays surely face away; and their receivers."""
    margin = thresholds.TURNED_AWAY + thresholds.BEAM_SIGMAS * belief.spread(ATTITUDE)
    receivers = np.array(sweep.receiver_indices, dtype=int)
    kept = visible_links(belief.layout.site, belief.state[POSITION], belief.rotation, margin)[receivers]
    if kept.all():
        return sweep, []
    kept |= ~np.isfinite(sweep.samples).all((1, 2, 3))  # to be reported as bad samples
    part = Sweep(sweep.stamp, sweep.plan, sweep.samples[kept], tuple(receivers[kept].tolist()))
    return part, receivers[~kept].tolist()


class Dissent:
    """Names the stations whose links have been rejected for a while."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._since: dict[int, float] = {}

    def hints(self, stamp: float, links: tuple[Link, ...]) -> tuple[str, ...]:
        self._since = {
            k: self._since.get(k, stamp) for k, link in enumerate(links) if link.status == "rejected"
        }
        lasting = (k for k, since in self._since.items() if stamp - since > thresholds.LASTING_S)
        return tuple(station_hint(self._site, k + 1) for k in lasting)


class OffsetProbation:
    """Keeps a receiver's frequency offset only once several sweeps in a row have agreed on it.

    While the offset is unknown any Doppler shift fits, even that of a peak in the noise.
    """

    def __init__(self) -> None:
        self._streaks: dict[int, int] = {}
        self._trusted: set[int] = set()

    def review(self, belief: Belief, used: list[int]) -> Belief:
        """`belief`, less the offsets of untrusted receivers whose streak ends for not being `used`."""
        ended = [receiver for receiver in self._streaks if receiver not in used]
        streaks = {k: self._streaks.get(k, 0) + 1 for k in used if k not in self._trusted}
        self._trusted.update(k for k, streak in streaks.items() if streak >= thresholds.SIGHTINGS_TO_TRUST)
        self._streaks = {k: streak for k, streak in streaks.items() if k not in self._trusted}
        return belief.with_unknown_offsets(np.array(ended)) if ended else belief
