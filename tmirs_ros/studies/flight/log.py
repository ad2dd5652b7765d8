"""A record of one flight, a row for each sweep, and the figures that sum it up."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.estimation.results import Link, Track, TrackState
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.studies.flight.diagnosis import why_no_pose
from tmirs_ros.studies.flight.hints import merged_hints
from tmirs_ros.studies.flight.judging import judge
from tmirs_ros.studies.flight.summary import WRONG_NEES, FlightSummary

DEFAULT_DURATION_S = 20.0
FILE_NAMES = ("estimate.tum", "truth.tum", "scene_used.yaml", "report.html")  # what a flight leaves
STATES: tuple[str, ...] = get_args(TrackState)

_POSE_LIFETIME_PERIODS = 2.0
_PASSING_HINT = 0.02  # of the sweeps; a rarer one is not worth a line


class FlightLog:
    """Fed with plain values, by `fly` or from ROS topics. A row takes about 300 bytes.

    `start_s` and `end_s` bound the flight on the stamps' clock; unset, the sweeps do.
    `ended_early` says why a flight was cut short, as a clause: "the estimator stopped after 7.0 s".
    """

    def __init__(self, scene: Scene, trajectory_name: str = "") -> None:
        self.scene = scene
        self.trajectory_name = trajectory_name or scene.flight.trajectory
        self.start_s: float | None = None
        self.end_s: float | None = None
        self.ended_early: str = ""
        self._columns = {station.name: index for index, station in enumerate(scene.site.receivers)}
        self._row_type = np.dtype(
            [
                *((name, float) for name in ("stamp", "airtime_s", "nees")),
                *((name, float, 7) for name in ("truth", "estimate")),
                *((name, float, 6) for name in ("error", "std")),
                ("snr_db", float, (len(self._columns),)),
                ("used", bool, (len(self._columns),)),
                ("state", np.uint8),
            ]
        )
        self._bytes = bytearray()
        self._hints: Counter[str] = Counter()
        self._hints_without_pose: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._bytes) // self._row_type.itemsize

    def add(
        self,
        stamp: float,
        truth: Pose,
        state: str = "track",
        estimate: Pose | None = None,
        covariance: Floats | None = None,
        links: Sequence[Link] = (),
        airtime_s: float = 0.0,
        hints: Sequence[str] = (),
    ) -> None:
        """Record one sweep. Poses are those of `base_link` at `stamp`."""
        row = np.zeros((), self._row_type)
        row["stamp"], row["airtime_s"], row["state"] = stamp, airtime_s, STATES.index(state)
        row["truth"] = np.concatenate([truth.position, truth.quaternion])
        for name in ("estimate", "error", "std", "nees", "snr_db"):
            row[name] = math.nan
        if estimate is not None:
            row["estimate"] = np.concatenate([estimate.position, estimate.quaternion])
            row["error"] = error = pose_error(estimate, truth)
            if covariance is not None:
                row["std"], row["nees"] = np.sqrt(np.diagonal(covariance)), nees(error, covariance)
        for link in links:
            if link.name in self._columns and link.snr_db is not None:
                row["snr_db"][self._columns[link.name]] = link.snr_db
                row["used"][self._columns[link.name]] = link.status == "used"
        self._bytes += row.tobytes()
        self._hints.update(hints)
        self._hints_without_pose.update(hints if estimate is None else ())

    def add_track(self, track: Track, truth: Pose, airtime_s: float) -> None:
        self.add(
            track.stamp, truth, track.state, track.pose, track.covariance, track.links, airtime_s, track.hints
        )

    def rows(self) -> NDArray[Any]:
        """A structured array in time order; NaN where there is no value.

        `truth` and `estimate` are x, y, z and a quaternion; `error` and `std` follow the covariance.
        """
        rows = np.frombuffer(bytes(self._bytes), self._row_type)
        return rows[np.argsort(rows["stamp"], kind="stable")]

    def timed_rows(self) -> tuple[Floats, NDArray[Any]]:
        """Each row's time since the flight began, and the rows."""
        rows = self.rows()
        return rows["stamp"] - self.span(rows)[0], rows

    def span(self, rows: NDArray[Any]) -> tuple[float, float]:
        """When the flight began and ended."""
        first = last = self.start_s or 0.0
        if len(rows):
            first = rows["stamp"][0] - rows["airtime_s"][0] / 2.0
            last = rows["stamp"][-1] + self._periods(rows)[-1] - rows["airtime_s"][-1] / 2.0
        return float(first if self.start_s is None else self.start_s), float(
            last if self.end_s is None else self.end_s
        )

    def summary(self) -> FlightSummary:
        rows = self.rows()
        start_s, end_s = self.span(rows)
        duration_s = max(end_s - start_s, 1e-9)
        posed = np.isfinite(rows["error"][:, 0])
        squares = rows["error"][posed] ** 2
        without_pose_s = float(np.diff(self.outages(rows)).sum())
        summary = FlightSummary(
            duration_s=duration_s,
            sweeps=len(rows),
            poses=int(posed.sum()),
            position_rms_m=math.sqrt(_mean(squares[:, :3].sum(-1))),
            orientation_rms_deg=math.degrees(math.sqrt(_mean(squares[:, 3:].sum(-1)))),
            worst_position_m=math.sqrt(squares[:, :3].sum(-1).max()) if posed.any() else math.nan,
            mean_nees=_mean(rows["nees"][~np.isnan(rows["nees"])]),
            availability=max(1.0 - without_pose_s / duration_s, 0.0) if posed.any() else 0.0,
            pose_rate_hz=float(posed.sum()) / duration_s,
            airtime_share=min(float(rows["airtime_s"].sum()) / duration_s, 1.0),
            why_no_pose="" if posed.any() else self._why_no_pose(rows),
            hints=tuple(
                f"{hint} ({count / len(rows):.0%} of the sweeps)"
                for hint, count in self._ranked(self._hints)
                if count >= _PASSING_HINT * len(rows)
            ),
            longest_gap_s=self.first_pose_and_longest_gap()[1],
            wrong_poses=int((rows["nees"] > WRONG_NEES).sum()),
        )
        return replace(summary, verdict=judge(self, rows, summary))

    def outages(self, rows: NDArray[Any]) -> Floats:
        """When (M, 2) each time without a current pose began and ended."""
        (start_s, end_s), stamps = self.span(rows), rows["stamp"]
        # A pose stands until the next sweep, but not through a stall in which no sweep is reported.
        expiry = np.minimum(
            np.append(stamps[1:], math.inf), stamps + _POSE_LIFETIME_PERIODS * self._periods(rows)
        )
        posed = np.isfinite(rows["error"][:, 0])
        between = np.column_stack([np.append(start_s, expiry[posed]), np.append(stamps[posed], end_s)])
        between = np.minimum(np.maximum(between, start_s), end_s)
        return between[between[:, 1] > between[:, 0]]

    def usual_hint_without_pose(self, rows: NDArray[Any]) -> str:
        """The hint, if any, that came with most of the sweeps that gave no pose."""
        unposed = np.isnan(rows["error"][:, 0]).sum()
        return next(
            (hint for hint, count in self._ranked(self._hints_without_pose) if 2 * count > unposed), ""
        )

    def first_pose_and_longest_gap(self) -> tuple[float, float]:
        """Seconds until the first pose, and the most without one from then to the end; NaN without any."""
        rows = self.rows()
        (start_s, end_s), stamps = self.span(rows), rows["stamp"][np.isfinite(rows["error"][:, 0])]
        if not len(stamps):
            return math.nan, math.nan
        return float(stamps[0] - start_s), float(np.diff(stamps, append=end_s).max())

    def _ranked(self, hints: Counter[str]) -> list[tuple[str, int]]:
        return merged_hints(hints, [station.name for station in self.scene.site.stations]).most_common()

    def _why_no_pose(self, rows: NDArray[Any]) -> str:
        if self.ended_early and not len(rows):
            return self.ended_early
        return why_no_pose(
            self.scene, rows, "see the first hint" if self.usual_hint_without_pose(rows) else ""
        )

    def _periods(self, rows: NDArray[Any]) -> Floats:
        return np.maximum(rows["airtime_s"], 1.0 / self.scene.tracking.rate_hz)


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
