"""What estimation hands on: link reports, pose fixes and tracks."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Flags, Floats, Integers

Obstacle = Literal["interference", "uneven_noise", "out_of_step"]
FixStatus = Literal[
    "ok", "no_signal", "too_few_links", "ambiguous", "inconsistent", "outside_region", "bad_samples", Obstacle
]
LinkStatus = Literal["used", "unused", "rejected", "no_signal", "bad_samples", "missing"]
TrackState = Literal["search", "acquire", "track", "coast", "lost"]

# A path's parameters: the observables of `model.geometry`, and then these.
DOPPLER_RATE = 7
IRS_DRIFT = slice(8, 10)
PATH_PARAMETERS = 10

# A path's misfits: in the two stations' factors and the surface's, then over the TX hop and the RX hop.
IN_STATIONS, IN_SURFACE, IN_FACTORS, OVER_HOPS = slice(0, 2), slice(2, 3), slice(0, 3), slice(3, 5)
PATH_MISFITS = 5

MAX_PATHS_PER_LINK = 4


@dataclass(frozen=True, eq=False)
class Paths:
    """P propagation paths, each heard by one receiver.

    `parameters` (P, 10) are the seven observables, the Doppler rate (Hz/s) and the drift of the
    surface's two frequencies (cycles per element and second). `snr` (P) is the measured linear
    sweep SNR. `misfit` (P, 5) is the energy that the fit leaves, relative to the path's: in the
    factors of the transmitter, the receiver and the surface, then over the TX hop and the RX hop.
    Where the noise was uneven, all of that is after `beam_weights` (P, D_tx + D_rx) were applied.
    """

    receiver: Integers = field(default_factory=lambda: np.zeros(0, dtype=int))
    parameters: Floats = field(default_factory=lambda: np.zeros((0, PATH_PARAMETERS)))
    snr: Floats = field(default_factory=lambda: np.zeros(0))
    misfit: Floats = field(default_factory=lambda: np.zeros((0, PATH_MISFITS)))
    beam_weights: Floats | None = None

    def __len__(self) -> int:
        return len(self.receiver)

    def select(self, which: Integers | Flags) -> Paths:
        weights = None if self.beam_weights is None else self.beam_weights[which]
        return Paths(
            self.receiver[which], self.parameters[which], self.snr[which], self.misfit[which], weights
        )

    def first_of_each_link(self, order: Integers) -> Integers:
        """By receiver, the number of its path that comes first in `order`."""
        first = dict(zip(self.receiver[order].tolist()[::-1], order.tolist()[::-1], strict=True))
        return np.array([first[receiver] for receiver in sorted(first)], dtype=int)

    @staticmethod
    def join(parts: Sequence[Paths]) -> Paths:
        parts = [part for part in parts if len(part)]
        if len(parts) < 2:
            return parts[0] if parts else Paths()
        beams = max(
            (part.beam_weights.shape[1] for part in parts if part.beam_weights is not None), default=0
        )
        weights = [np.ones((len(p), beams)) if p.beam_weights is None else p.beam_weights for p in parts]
        return Paths(
            np.concatenate([part.receiver for part in parts]),
            np.concatenate([part.parameters for part in parts]),
            np.concatenate([part.snr for part in parts]),
            np.concatenate([part.misfit for part in parts]),
            np.concatenate(weights) if beams else None,
        )


@dataclass(frozen=True, eq=False)
class LinkReport:
    """What one or more receivers made of a sweep. `silent` says why a receiver has no path.

    Its `hints` are handed on to the fix and the track. An `obstacle` is what hid too many links. `lateness_s`
    is how late the surface's codewords came, where a path showed it.
    """

    stamp: float
    plan: BeamPlan
    paths: Paths
    silent: Mapping[int, LinkStatus] = field(default_factory=dict)
    hints: tuple[str, ...] = ()
    obstacle: Obstacle | None = None
    lateness_s: float | None = None

    @staticmethod
    def join(reports: Sequence[LinkReport]) -> LinkReport:
        """One report from those of different receivers on the same sweep."""
        silent = {index: why for report in reports for index, why in report.silent.items()}
        paths = Paths.join([report.paths for report in reports])
        hints = tuple(dict.fromkeys(hint for report in reports for hint in report.hints))
        return LinkReport(reports[0].stamp, reports[0].plan, paths, silent, hints)


@dataclass(frozen=True, eq=False)
class Link:
    """What became of one receiver's link.

    `used`: it is in the pose. `rejected`: it disagrees with the others, as multipath does. `unused`:
    it was heard, but there is no pose. `missing`: no samples came. A link that was heard has its
    sweep SNR and its `observables` (7).
    """

    name: str
    status: LinkStatus
    snr_db: float | None = None
    observables: Floats | None = None


@dataclass(frozen=True, eq=False)
class Fix:
    """One sweep's result. Only with status `ok` is there a `pose` of `base_link` and a `covariance`.

    `links` has one entry for each receiver of the site. An `ambiguous` fix lists the poses that
    fit equally well as `candidates`. `hints` say in words why there is no pose, or what to mend. They
    hold no measured numbers, so that those of many sweeps can be counted. `lateness_s` is how late the
    surface's codewords came, where the links showed it.
    """

    stamp: float
    status: FixStatus
    pose: Pose | None = None
    covariance: Floats | None = None
    links: tuple[Link, ...] = ()
    candidates: tuple[Pose, ...] = ()
    hints: tuple[str, ...] = ()
    lateness_s: float | None = None


@dataclass(frozen=True, eq=False)
class Track:
    """The tracker's belief at a sweep's stamp; without a `pose` it has none worth publishing.

    `twist` (6) is the linear and angular velocity of `base_link` along its own axes. `hints` are as a fix's,
    and so is `lateness_s`, as a mean of the last sweeps.
    """

    stamp: float
    state: TrackState
    links: tuple[Link, ...]
    solve_fix: Callable[[], Fix] = field(repr=False)
    pose: Pose | None = None
    covariance: Floats | None = None
    twist: Floats | None = None
    twist_covariance: Floats | None = None
    hints: tuple[str, ...] = ()
    lateness_s: float | None = None

    @cached_property
    def fix(self) -> Fix:
        """The same sweep's unfiltered fix, solved when first asked for."""
        return self.solve_fix()
