"""What all frames share, the stations' poses, the mount and the gains; and their prior."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.pose.biases import device_arrays
from tmirs_ros.model.calibration import ElementErrors
from tmirs_ros.model.pose import pose_error
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats

EXACT = 1e-6  # metres or radians
FREE_STD = np.repeat([thresholds.FREE_POSITION_STD_M, thresholds.FREE_TURN_STD_RAD], 3)


class Columns:
    """Where each unknown lies. Poses count as `Pose.moved` steps, gains as in `array_fit`."""

    def __init__(self, site: Site) -> None:
        self.arrays = device_arrays(site)
        self.names = [*(station.name for station in site.stations), "surface"]
        sizes = [6 * len(site.stations), 6, *(2 * array.size for array in self.arrays)]
        self.stations, self.mount, *self.gains = (slice(*ends) for ends in pairwise([0, *accumulate(sizes)]))
        self.poses, self.size = slice(0, self.mount.stop), sum(sizes)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A `site` without a calibration, and the `gains` of its transmitter, receivers and surface."""

    site: Site
    gains: tuple[Complexes, ...]

    @classmethod
    def ideal(cls, site: Site) -> Unknowns:
        return cls(site, tuple(np.ones(array.size, dtype=complex) for array in device_arrays(site)))

    def moved(self, step: Floats) -> Unknowns:
        site, columns = self.site, Columns(self.site)
        moves = zip(site.stations, step[columns.stations].reshape(-1, 6), strict=True)
        site = site.with_stations([replace(each, pose=each.pose.moved(move)) for each, move in moves])
        changes = ([1.0, 1j] @ step[part].reshape(2, -1) for part in columns.gains)
        gains = tuple(old + change for old, change in zip(self.gains, changes, strict=True))
        return Unknowns(replace(site, mount=site.mount.moved(step[columns.mount])), gains)

    def step_from(self, other: Site) -> Floats:
        """The step that leads here from the poses of `other`, with ideal arrays."""
        pairs = zip(self.site.stations, other.stations, strict=True)
        poses = [*(pose_error(a.pose, b.pose) for a, b in pairs), pose_error(self.site.mount, other.mount)]
        return np.concatenate([*poses, *(np.r_[gains.real - 1.0, gains.imag] for gains in self.gains)])


@dataclass(frozen=True, eq=False)
class Prior:
    """The `site` as surveyed, and the covariance of its stations' and its mount's poses.

    `gain_std` (K + 2, 2) holds for the real and imaginary part of each array's gains.
    """

    site: Site
    pose_covariance: Floats
    gain_std: Floats

    @classmethod
    def from_survey(cls, site: Site, elements: ElementErrors) -> Prior:
        """The mount is held, as nothing but a reference can tell it."""
        std = np.maximum(np.r_[site.survey_std, np.zeros(6)], EXACT)
        parts = elements.gain_std_db * math.log(10.0) / 20.0, math.radians(elements.phase_std_deg)
        return cls(site, np.diag(std**2), np.tile(parts, (len(site.stations) + 1, 1)))

    def precision(self) -> Floats:
        columns = Columns(self.site)
        precision = np.zeros((columns.size, columns.size))
        precision[columns.poses, columns.poses] = np.linalg.inv(self.pose_covariance)
        for part, array, std in zip(columns.gains, columns.arrays, self.gain_std, strict=True):
            np.fill_diagonal(precision[part, part], std.repeat(array.size) ** -2.0)
        return precision
