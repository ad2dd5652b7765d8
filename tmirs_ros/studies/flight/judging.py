"""A flight's verdict. docs/tracking.md states these limits."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.studies.flight.diagnosis import why_inaccurate, why_no_pose
from tmirs_ros.studies.flight.shadows import inside_solids
from tmirs_ros.studies.flight.summary import FlightSummary
from tmirs_ros.studies.verdict import (
    POSITION_LIMIT,
    Fault,
    Verdict,
    over_limit,
    position_limit_m,
    verdict_from,
)

if TYPE_CHECKING:
    from tmirs_ros.studies.flight.log import FlightLog

_OUTAGE_S = 0.5
_SHARE_WITHOUT_POSE = 0.05
_ORIENTATION_DEG = 1.0
_MEAN_NEES = 12.0
_SHARE_OF_WRONG_POSES = 0.005
_SETTLED_S = 1.0  # a shorter track's figures are mostly those of its first fixes

CRITERIA = (
    f"A good flight runs to its end, has a pose for {1.0 - _SHARE_WITHOUT_POSE:.0%} of the time and is never "
    f"without one for over {_OUTAGE_S:g} s. Its RMS errors are within {_ORIENTATION_DEG:g} degree and "
    f"{POSITION_LIMIT}. Its mean NEES is at most {_MEAN_NEES:g}, and at most "
    f"{_SHARE_OF_WRONG_POSES:.1%} of its poses are wrong. Up to twice those limits is fair. "
    "A short flight is allowed for its first search and its first fixes."
)


def judge(log: FlightLog, rows: NDArray[Any], summary: FlightSummary) -> Verdict:
    start_s, end_s = log.span(rows)
    outages, faults, advice = log.outages(rows), [], []
    if log.ended_early:
        # The time after the last sweep is no fault of the site's.
        flown_to_s = float(rows["stamp"][-1]) if len(rows) else start_s
        is_missed = end_s - flown_to_s > _OUTAGE_S + 2.0 / log.scene.tracking.rate_hz
        left = f", which left a pose for {summary.availability:.0%} of its {summary.duration_s:.1f} s"
        clause = f"The flight ended early: {log.ended_early}{left if is_missed else ''}"
        faults.append(Fault("poor" if is_missed else "fair", clause))
        outages, end_s = np.minimum(outages[outages[:, 0] < flown_to_s], flown_to_s), flown_to_s
    if not summary.poses:
        faults.append(Fault("poor", "The tracker gave no pose"))
        if len(rows) or not log.ended_early:
            advice.append(
                f"That is because {why_no_pose(log.scene, rows, log.usual_hint_without_pose(rows))}"
            )
        return verdict_from(faults, "", advice)

    if missing := _outage_faults(outages - start_s, end_s - start_s):
        advice.append(f"Poses are missing because {_why_missing(log, rows, outages)}")
    if inaccurate := _error_faults(log, rows, summary):
        advice.append(f"Likely cause of the errors: {why_inaccurate(log.scene, rows, summary.hints)}")
    advice += [f"Note: {note}" for note in inside_solids(log.scene, rows) if note not in " ".join(advice)]
    praise = (
        f"There was a pose for {summary.availability:.1%} of the time, good to "
        f"{100.0 * summary.position_rms_m:.1f} cm and {summary.orientation_rms_deg:.2f} degrees"
        + (", and its covariance covers that" if math.isfinite(summary.mean_nees) else "")
    )
    return verdict_from([*faults, *missing, *inaccurate], praise, advice)


def _outage_faults(outages: NDArray[Any], duration_s: float) -> list[Fault]:
    lengths = outages[:, 1] - outages[:, 0]
    if lengths.sum() <= _OUTAGE_S:  # a short flight is not blamed for its first search
        return []
    faults, share = [], lengths.sum() / duration_s
    if lengths[-1] > _OUTAGE_S and math.isclose(outages[-1, 1], duration_s):
        faults.append(Fault("poor", f"The vehicle was lost for good after {outages[-1, 0]:.1f} s"))
        outages, lengths = outages[:-1], lengths[:-1]
    if len(lengths):
        (since_s, _), longest_s = outages[lengths.argmax()], lengths.max()
        when = f"from {since_s:.1f} s on" if since_s else "at the start"
        faults += over_limit(longest_s, _OUTAGE_S, f"The pose was missing for {longest_s:.1f} s {when}")
    return faults + over_limit(
        share, _SHARE_WITHOUT_POSE, f"There was a pose for only {1.0 - share:.1%} of the time"
    )


def _why_missing(log: FlightLog, rows: NDArray[Any], outages: NDArray[Any]) -> str:
    """In the longest outage."""
    since_s, until_s = outages[np.argmax(outages[:, 1] - outages[:, 0])]
    within = (rows["stamp"] >= since_s) & (rows["stamp"] <= until_s) & np.isnan(rows["error"][:, 0])
    if not within.any():
        return "no sweep was reported meanwhile; the computer or the stations may be overloaded"
    return why_no_pose(log.scene, rows[within], log.usual_hint_without_pose(rows))


def _error_faults(log: FlightLog, rows: NDArray[Any], summary: FlightSummary) -> list[Fault]:
    tracked_s = max(summary.availability * summary.duration_s, 0.1 * _SETTLED_S)
    leeway = math.sqrt(max(_SETTLED_S / tracked_s, 1.0))
    error_m, error_deg, nees = summary.position_rms_m, summary.orientation_rms_deg, summary.mean_nees
    limit_m, limit_deg = (
        leeway * position_limit_m(log.scene.site, rows["truth"][:, :3]),
        leeway * _ORIENTATION_DEG,
    )
    position = f"The position is off by {100.0 * error_m:.1f} cm, where {100.0 * limit_m:.0f} would be good"
    turn = f"The orientation is off by {error_deg:.2f} degrees, where {limit_deg:.2g} would be good"
    claim = f"The covariance is too small: the errors are {math.sqrt(nees / 6.0):.1f} times what it claims"
    wrong = f"Of {summary.poses} poses, {summary.wrong_poses} lay far outside their covariance"
    return [
        *over_limit(error_m, limit_m, position),
        *over_limit(error_deg, limit_deg, turn),
        *over_limit(nees, leeway * _MEAN_NEES, claim),
        *over_limit(summary.wrong_poses / summary.poses, _SHARE_OF_WRONG_POSES, wrong),
    ]
