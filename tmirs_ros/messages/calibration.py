"""The `Calibration` message, and which site it belongs to.

Site and calibration travel on two topics, in either order and maybe from different nodes: a driver may
publish the survey while the estimator publishes its calibration.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tmirs_ros.messages.common import (
    Make,
    Message,
    complexes_from_field,
    header_message,
    interleave,
    pose_from_message,
    pose_message,
)
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation, station_from_message, station_message
from tmirs_ros.model.calibration import Calibration, ElementErrors
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import check_receiver_count
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.site import Site, Station
from tmirs_ros.model.types import Floats

KEPT_CALIBRATIONS = 8
_SAME_PLACE = 1e-3  # metres and radians: a driver may have rounded the survey
_SAME_NUMBER = 1e-6  # messages hold single precision


def calibration_message(make: Make, site: Site, stamp_ns: int = 0, frame: str = "map") -> Message:
    errors, nothing = site.element_errors, np.zeros(0)
    known = site.calibration or Calibration(*[nothing] * 5)
    return make(
        "tmirs_ros/msg/Calibration",
        header=header_message(make, stamp_ns, frame),
        stations=[station_message(make, station) for station in site.stations],
        mount=pose_message(make, site.mount),
        surveyed=[station_message(make, s) for s in (site.surveyed.stations if site.surveyed else ())],
        phase_std=math.radians(errors.phase_std_deg),
        gain_std=float(errors.gain_std_db),
        pattern_std=float(errors.pattern_std),
        tx_gains=interleave(known.tx_gains),
        rx_gains=interleave(known.rx_gains),
        irs_gains=interleave(known.irs_gains),
        error_root=np.array(known.error_root, dtype=float).reshape(-1),
        angle_bias_std=np.array(known.angle_bias_std, dtype=float),
    )


@dataclass(frozen=True, eq=False)
class _Offer:
    """A checked `Calibration` message; its gains can be read only beside a site's arrays."""

    stations: list[Station]
    mount: Pose
    surveyed: list[Station]
    element_errors: ElementErrors
    message: Message

    def applied_to(self, site: Site) -> Site | None:
        if not _same_stations(site.stations, self.stations, _SAME_PLACE):
            if not _same_stations(site.stations, self.surveyed, _SAME_PLACE):
                return None
            site = replace(site, mount=self.mount)
        site = replace(site.with_stations(self.stations), element_errors=self.element_errors)
        return (
            replace(site, calibration=_calibration(self.message, site))
            if len(self.message.tx_gains)
            else site
        )


class CalibrationStore:
    """The latest `Calibration` messages, the newest first."""

    def __init__(self) -> None:
        self._offers: deque[_Offer] = deque(maxlen=KEPT_CALIBRATIONS)

    def __len__(self) -> int:
        return len(self._offers)

    def add(self, message: Message) -> None:
        check_receiver_count(len(message.stations) - 1)
        sizes = math.degrees(message.phase_std), float(message.gain_std), float(message.pattern_std)
        if not all(0.0 <= size < 1e3 for size in sizes):
            raise InputError(f"expected element errors of 0 or more, got {list(sizes)}")
        stations, surveyed = (
            list(map(station_from_message, s)) for s in (message.stations, message.surveyed)
        )
        mount = pose_from_message(message.mount)
        self._offers.appendleft(_Offer(stations, mount, surveyed, ElementErrors(*sizes), message))

    def clear(self) -> None:
        self._offers.clear()

    def applied_to(self, installation: Installation, faults: FaultLog) -> Installation | None:
        """With the latest calibration that belongs to it, one with gains first; None if there is none."""
        for offer in sorted(self._offers, key=lambda offer: not len(offer.message.tx_gains)):
            try:
                site = offer.applied_to(installation.site)
            except InputError as error:
                faults.report("bad calibration", f"{error}; ignored")
                self._offers.remove(offer)
                continue
            if site is not None:
                return replace(installation, site=site)
        return None


def same_installation(first: Installation, second: Installation) -> bool:
    """Whether the two differ by no more than what a message rounds away."""
    a, b = first.site, second.site
    exact = [
        (
            i.phase_bits,
            s.tx_array,
            s.rx_array,
            s.irs_array,
            s.one_sided,
            s.carrier_hz,
            i.search_plan.sample_period_s,
        )
        for i, s in ((first, a), (second, b))
    ]
    numbers = _numbers(first), _numbers(second)
    return (
        exact[0] == exact[1]
        and _same_stations(a.stations, b.stations, _SAME_NUMBER)
        and [part.shape for part in numbers[0]] == [part.shape for part in numbers[1]]
        and all(np.allclose(x, y, _SAME_NUMBER, 1e-9) for x, y in zip(*numbers, strict=True))
    )


def _numbers(installation: Installation) -> list[Floats]:
    site, plan = installation.site, installation.search_plan
    parts = [plan.tx_codebook, plan.rx_codebook, plan.irs_codebook, site.survey_root, site.angle_bias_std]
    parts += [site.region.low - site.station_positions[0], site.region.high - site.station_positions[0]]
    parts += [site.mount.position, site.mount.rotation, np.array([*vars(site.element_errors).values()])]
    known = site.calibration
    return parts if known is None else [*parts, known.tx_gains, known.rx_gains, known.irs_gains]


def _same_stations(first: Sequence[Station], second: Sequence[Station], tolerance: float) -> bool:
    return [a.name for a in first] == [b.name for b in second] and all(
        np.abs(pose_error(a.pose, b.pose)).max() < tolerance for a, b in zip(first, second, strict=True)
    )


def _calibration(message: Message, site: Site) -> Calibration:
    count, rows = len(site.receivers), 6 * len(site.stations)
    if len(message.error_root) % rows or len(message.error_root) > rows * rows:
        raise InputError(
            f"error_root: expected {rows} rows of up to {rows}, got {len(message.error_root)} numbers"
        )
    return Calibration(
        complexes_from_field("tx_gains", message.tx_gains, (site.tx_array.size,)).astype(complex),
        complexes_from_field("rx_gains", message.rx_gains, (count, site.rx_array.size)).astype(complex),
        complexes_from_field("irs_gains", message.irs_gains, (site.irs_array.size,)).astype(complex),
        np.array(message.error_root, dtype=float).reshape(rows, len(message.error_root) // rows),
        np.array(message.angle_bias_std, dtype=float),
    )
