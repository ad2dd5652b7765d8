"""The figures that sum a flight up, and their rows in the terminal and the report."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tmirs_ros.studies.verdict import Verdict

WRONG_NEES = 60.0


@dataclass(frozen=True)
class FlightSummary:
    """Errors are NaN for a flight without a pose. Shares and the rate are of the whole flight time."""

    duration_s: float
    sweeps: int
    poses: int
    position_rms_m: float
    orientation_rms_deg: float
    worst_position_m: float
    mean_nees: float
    availability: float
    pose_rate_hz: float
    airtime_share: float
    hints: tuple[str, ...] = ()
    why_no_pose: str = ""
    longest_gap_s: float = math.nan
    wrong_poses: int = 0
    verdict: Verdict = Verdict("poor", "It has not been judged.")

    def rows(self) -> list[tuple[str, str]]:
        def measured(value: float, form: str) -> str:
            return "no pose" if math.isnan(value) else form.format(value)

        return [
            ("Flight", f"{self.duration_s:.1f} s, {self.sweeps} sweeps, {self.poses} poses"),
            ("Position error", measured(100.0 * self.position_rms_m, "{:.2f} cm RMS")),
            ("Largest position error", measured(100.0 * self.worst_position_m, "{:.1f} cm")),
            ("Orientation error", measured(self.orientation_rms_deg, "{:.3f} degrees RMS")),
            ("Mean NEES", measured(self.mean_nees, "{:.1f} (6 when the covariance is true)")),
            ("Wrong poses", f"{self.wrong_poses} (with a NEES over {WRONG_NEES:g})"),
            ("Availability", f"{self.availability:.1%} of the flight time"),
            ("Longest gap", measured(self.longest_gap_s, "{:.2f} s")),
            ("Pose rate", f"{self.pose_rate_hz:.1f} Hz"),
            ("Airtime", f"{self.airtime_share:.1%} of the flight time"),
            *([("Why no pose", self.why_no_pose)] if self.why_no_pose else []),
            *(("Hint", hint) for hint in self.hints),
        ]

    def text(self) -> str:
        verdict = self.verdict
        judged = [("Verdict", f"{verdict.grade}. {verdict.reason}"), *(("", each) for each in verdict.advice)]
        return "\n".join(f"{label:<24}{value}" for label, value in [*self.rows(), *judged])
