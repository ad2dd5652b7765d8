"""Hints on what is wrong, from the latest residuals. They read the filter and never change it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.pose.diagnosis import ONE_STATION, SURVEY
from tmirs_ros.estimation.pose.element_errors import CALIBRATION_HINT
from tmirs_ros.estimation.results import Fix, LinkReport
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.filter import Filter
from tmirs_ros.estimation.tracking.measurement import residuals, surface_residual
from tmirs_ros.model.geometry import ANGLES, IRS, RX, TX
from tmirs_ros.model.limits import MIN_RECEIVERS
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Flags, Floats

MULTIPATH = "multipath shifts the angles at {}: the track allows for it, and a calibration would not help"
REFLECTED = "only multipath reaches {}: the line of sight is blocked"
CABLES = "the signal at {} disagrees with the other stations: check the cables, and the order in the site"
AT_REST = "{} disagrees with the other stations, and the cause is unknown until the vehicle moves"
SURFACE = (
    "the surface's signal does not follow its codewords: elements may be dead or stuck, the airframe may "
    "vibrate, or another vehicle may be on its subcarrier"
)
UNKNOWN = "the links disagree with the track, and the cause is unknown"

_QUARTILE_OF_CHANGES = 0.4506  # the lower one, between two independent standard normal numbers


class _Look(NamedTuple):
    """A link that was not heard has NaN for `residuals` (K, 6), which are in deviations."""

    stamp: float
    residuals: Floats
    used: Flags
    position: Floats
    faults: int


class Diagnostics:
    """Of one track, which starts at `fix`."""

    def __init__(self, site: Site, fix: Fix) -> None:
        self._site, self._among_walls = site, any("multipath" in hint for hint in fix.hints)
        self._looked_at, self._faults = -math.inf, 0
        self._looks: deque[_Look] = deque()
        self._deviations = np.full((len(site.receivers), 6), np.nan)
        self._ever_used = np.zeros(len(site.receivers), dtype=bool)
        self._hints: tuple[str, ...] = ()
        self._due, self._broken_at = fix.stamp + thresholds.TREND_S, -math.inf

    def hints(self, track: Filter, report: LinkReport) -> tuple[str, ...]:
        """After `track` has been corrected with `report`."""
        self._faults += track.had_fault
        if report.stamp - self._looked_at >= thresholds.COHERENCE_S / 3.0:  # closer sweeps say much the same
            self._look(track, report)
            # Among walls, a hidden station's reflections together leave such a residual too.
            most = thresholds.BROKEN_SURFACE + SIGMAS * track.known.surface_variance
            can_tell = len(track.used) >= MIN_RECEIVERS if self._among_walls else len(report.paths)
            if can_tell and surface_residual(report.paths, report.plan).min() > most:
                self._broken_at = report.stamp
        is_broken = report.stamp - self._broken_at < thresholds.MEMORY_S
        of_arrays = (CALIBRATION_HINT,) if track.known.needs_calibration else (SURFACE,) if is_broken else ()
        if report.stamp >= self._due:
            self._due = report.stamp + thresholds.TREND_S
            self._hints = self._of_angles(bool(of_arrays), max(track.coherence_s, thresholds.COHERENCE_S))
        return self._hints + of_arrays

    def _look(self, track: Filter, report: LinkReport) -> None:
        paths, used = report.paths, np.zeros(len(self._deviations), dtype=bool)
        if (measurement := track.measurement) is not None:
            self._deviations[measurement.receiver] = np.sqrt(measurement.variances[:, ANGLES])
            used[measurement.receiver] = self._ever_used[measurement.receiver] = True
            self._deviations[np.isnan(self._deviations[:, 0])] = self._deviations[used].mean(0)
        left = np.full(self._deviations.shape, np.nan)
        order = [*paths.snr.argsort().tolist(), *track.used]  # the last path of a link stands for it
        left[paths.receiver[order]] = residuals(paths, track.declared)[order, ANGLES]
        self._looks.append(_Look(report.stamp, left / self._deviations, used, track.position, self._faults))
        self._looked_at, self._faults = report.stamp, 0
        while self._looks[0].stamp < report.stamp - thresholds.MEMORY_S:
            self._looks.popleft()

    def _of_angles(self, is_explained: bool, coherence_s: float) -> tuple[str, ...]:
        """What changes as the vehicle moves by wavelengths is multipath; what holds is the survey."""
        stamps, left, used, positions, faults = map(np.array, zip(*self._looks, strict=True))
        sightings = np.isfinite(left[:, :, 0]).sum(0)
        heard = 2 * sightings > len(left)
        if len(left) < SIGMAS or not heard.any():
            return ()
        # The fading gives a new value in every two coherence times.
        limit = SIGMAS / math.sqrt(max((stamps[-1] - stamps[0]) / (2.0 * coherence_s), 1.0))
        offset = np.abs(_quantile(left, 0.5)) * heard[:, None]
        # Rousseeuw and Croux's Qn: unlike a deviation, it is blind to one step.
        first, second = np.triu_indices(len(left), 1)
        swing = _quantile(np.abs(left[first] - left[second]), 0.25) * heard[:, None] / _QUARTILE_OF_CHANGES
        astray = (2 * used.sum(0) < sightings) & (offset[:, IRS].max(1) > limit)
        clear, turned = heard & ~astray, offset[:, RX].max(1) > limit
        if not clear.any():
            return (UNKNOWN,)
        # Off a roof just above a receiver a reflection is hardly turned, but its cable was right before.
        reflected = turned | (self._among_walls & self._ever_used)
        strays = (REFLECTED, astray & reflected), (CABLES, astray & ~reflected)
        hints = tuple(
            hint.format(self._names(np.flatnonzero(links) + 1)) for hint, links in strays if links.any()
        )
        swings, offsets = _by_station(swing, clear), _by_station(offset, clear)
        if is_explained:
            return hints
        # Multipath swings about zero. An offset changes with the direction, and as it comes and goes.
        peak = _by_station(np.nan_to_num(np.abs(left)).max(0), clear).max()
        swinging = (swings > 1.0 + limit) & (max(peak / SIGMAS, offsets.max()) < 2.0 * swings.max())
        if self._among_walls:  # along a wall, or at rest, it holds still
            swinging |= (offsets > limit) & (offsets < SIGMAS * max(1.0 + limit, swings.max()))
        if swinging.any():
            self._among_walls |= any("multipath" in hint for hint in self._hints)
            return (*hints, MULTIPATH.format(self._names(np.flatnonzero(swinging))))
        if offsets.max() > limit:
            has_moved = math.dist(positions[0], positions[-1]) > SIGMAS**2 * self._site.wavelength
            is_alone = np.sort(offsets)[-2] < offsets.max() / SIGMAS
            hint = (ONE_STATION if is_alone else SURVEY) if has_moved else AT_REST
            return (*hints, hint.format(self._names([int(offsets.argmax())])))
        return hints or ((UNKNOWN,) if faults.sum() > SIGMAS or swing.max() > 1.0 + limit else ())

    def _names(self, stations: Iterable[int]) -> str:
        return ", ".join(self._site.stations[station].name for station in stations)


def _quantile(values: Floats, share: float) -> Floats:
    """Over the first axis, without the NaNs; 0 where there is nothing else."""
    rank = (share * np.isfinite(values).sum(0, keepdims=True)).astype(int)
    return np.nan_to_num(np.take_along_axis(np.sort(values, 0), rank, 0)[0])


def _by_station(sizes: Floats, links: Flags) -> Floats:
    """The larger of each station's two `sizes` (K, 6), as those `links` show them."""
    return np.append(np.median(sizes[links, TX].max(1)), sizes[:, RX].max(1) * links)
