"""The installation as surveyed: all that the estimator may know about the world."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.calibration import Calibration, ElementErrors
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import check_receiver_count
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Flags, Floats

SPEED_OF_LIGHT = 299_792_458.0


@dataclass(frozen=True, eq=False)
class Station:
    """A transmitter or receiver. The survey's standard deviations hold for each axis."""

    name: str
    pose: Pose
    position_std_m: float = 0.0
    aim_std_rad: float = 0.0


@dataclass(frozen=True, eq=False)
class Box:
    """An axis-aligned box between the corners `low` (3) and `high` (3), in metres."""

    low: Floats
    high: Floats

    def __post_init__(self) -> None:
        if not (np.all(self.low <= self.high) and np.isfinite(self.high - self.low).all()):
            raise InputError(
                f"expected finite corners, the lower one first, got {self.low.tolist()} "
                f"and {self.high.tolist()}"
            )

    @property
    def centre(self) -> Floats:
        return (self.low + self.high) / 2.0

    def contains(self, points: Floats, margin: float | Floats = 0.0) -> Flags:
        """Which of `points` (..., 3) lie inside, or within `margin` of it on every axis."""
        return np.asarray(((points >= self.low - margin) & (points <= self.high + margin)).all(-1))


@dataclass(frozen=True, eq=False)
class Survey:
    """What a site said before a calibration moved it."""

    stations: tuple[Station, ...]
    mount: Pose
    element_errors: ElementErrors


@dataclass(frozen=True, eq=False)
class Site:
    """Stations, arrays and the region that holds the surface. `mount` is `irs_link` in `base_link`.

    With a `calibration` the stations and the mount are the fitted ones, and `surveyed` keeps the others.
    """

    carrier_hz: float
    transmitter: Station
    receivers: tuple[Station, ...]
    tx_array: PlanarArray
    rx_array: PlanarArray
    irs_array: PlanarArray
    region: Box
    one_sided: bool = True
    mount: Pose = field(default_factory=Pose)
    element_errors: ElementErrors = ElementErrors()
    calibration: Calibration | None = None
    surveyed: Survey | None = None

    def __post_init__(self) -> None:
        check_receiver_count(len(self.receivers))
        if not 0.0 < self.carrier_hz < math.inf:
            raise InputError(f"expected a positive carrier frequency, got {self.carrier_hz}")
        names = [station.name for station in self.stations]
        if len(set(names)) < len(names):
            raise InputError(f"expected a different name for each station, got {names}")
        if self.calibration is not None:
            sizes = self.tx_array.size, self.rx_array.size, self.irs_array.size
            self.calibration.check(*sizes, len(self.receivers))
        if self.surveyed is not None and [station.name for station in self.surveyed.stations] != names:
            raise InputError(f"expected the surveyed stations to be {names}, in this order")

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.carrier_hz

    @property
    def stations(self) -> tuple[Station, ...]:
        """The transmitter, then the receivers: the order of every per-station array."""
        return (self.transmitter, *self.receivers)

    @cached_property
    def station_positions(self) -> Floats:
        """(K + 1, 3)"""
        return np.array([station.pose.position for station in self.stations], dtype=float)

    def nearest_range(self, position: Floats) -> float:
        """From `position` to the nearest station, in metres."""
        here = position.tolist()
        return max(min(math.dist(at, here) for at in self.station_positions.tolist()), 1e-9)

    @cached_property
    def station_rotations(self) -> Floats:
        """(K + 1, 3, 3)"""
        return np.array([station.pose.rotation for station in self.stations], dtype=float)

    @cached_property
    def station_spacings(self) -> Floats:
        """(K + 1), in wavelengths."""
        return np.array([self.tx_array.spacing] + [self.rx_array.spacing] * len(self.receivers))

    @cached_property
    def station_axes(self) -> Floats:
        """Maps (K + 1, 2, 3) from a unit direction in `map` to each station's spatial frequencies."""
        return self.station_rotations[:, :, 1:].transpose(0, 2, 1) * self.station_spacings[:, None, None]

    @cached_property
    def survey_std(self) -> Floats:
        """Standard deviations (6 (K + 1)) of each station's position and aim."""
        if self.calibration is not None:
            return np.linalg.norm(self.calibration.error_root, axis=1)
        return np.repeat([(s.position_std_m, s.aim_std_rad) for s in self.stations], 3)

    @cached_property
    def survey_root(self) -> Floats:
        """A root (6 (K + 1), R) of those errors' joint covariance. R is 0 for an exact survey."""
        root = np.diag(self.survey_std) if self.calibration is None else self.calibration.error_root
        return root[:, root.any(0)]

    @cached_property
    def angle_bias_std(self) -> Floats:
        """The calibration's (K + 2): transmitter, receivers, surface. Zeros without one."""
        return (
            np.zeros(len(self.stations) + 1) if self.calibration is None else self.calibration.angle_bias_std
        )

    @property
    def as_surveyed(self) -> Site:
        """The site before its calibration."""
        site = self if self.calibration is None else replace(self, calibration=None)
        if self.surveyed is None:
            return site
        mount, errors = self.surveyed.mount, self.surveyed.element_errors
        return replace(
            site.with_stations(self.surveyed.stations), mount=mount, element_errors=errors, surveyed=None
        )

    def with_stations(self, stations: Sequence[Station]) -> Site:
        return replace(self, transmitter=stations[0], receivers=tuple(stations[1:]))
