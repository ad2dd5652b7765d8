"""Why a recording cannot calibrate a site, and what to do instead."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.adjustment import Adjustment
from tmirs_ros.estimation.calibration.observations import REPORTS, STEERED, Observations
from tmirs_ros.estimation.calibration.uncertainty import mean_range, principal_spread, remaining_doubt
from tmirs_ros.estimation.calibration.unknowns import Layout, Prior
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import MIN_RECEIVERS
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Flags, Floats

_UNOBSERVABLE = 4  # of an array's gains: their common size and phase, and two slopes that act like an aim
_GOOD_LENGTH = 0.6  # of a flight, over the range


def check_size(site: Site, plan: BeamPlan) -> None:
    irs_beams, *station_beams = plan.shape
    if irs_beams < thresholds.MIN_SURFACE_BEAMS or min(station_beams) < thresholds.MIN_STATION_BEAMS:
        raise InputError(
            f"expected sweeps of at least {thresholds.MIN_SURFACE_BEAMS} codewords of the surface and "
            f"{thresholds.MIN_STATION_BEAMS} of each station, got {list(plan.shape)}"
        )
    elements = sum(array.size for array in Layout(site).arrays)
    if elements > thresholds.MAX_ELEMENTS:
        raise InputError(f"expected at most {thresholds.MAX_ELEMENTS} elements in all arrays, got {elements}")


def check_frames(site: Site, seen: Observations) -> None:
    """There must be enough of them, spread in two directions."""
    if len(seen) < thresholds.MIN_FRAMES:
        causes = ", ".join(f"{count} {cause}" for cause, count in seen.skipped.most_common())
        raise InputError(
            f"{len(seen)} frames can be used{f' (others: {causes})' if causes else ''}, and "
            f"{thresholds.MIN_FRAMES} are needed; {_remedy(seen)}"
        )
    # A few wild poses must not pass for a flight.
    distances = np.linalg.norm(seen.positions - np.median(seen.positions, 0), axis=1)
    spread = principal_spread(seen.positions[distances <= np.quantile(distances, 0.95)])[0]
    enough = spread > thresholds.MIN_SPREAD * mean_range(site, seen.positions)
    if not enough[0]:
        raise _refusal(site, seen, "it stays at one place, where gains, aims and positions all look alike")
    if not enough[1]:
        raise _refusal(site, seen, "it keeps to one line, about which each station could be turned")


def check_knowledge(fit: Adjustment, prior: Prior, covariance: Floats) -> Flags:
    """Which arrays' gains (K + 2) the flight has told. Some receivers may be missing, but nothing else."""
    site, seen, layout = fit.unknowns.site, fit.seen, fit.layout
    kept = covariance.diagonal() * prior.precision().diagonal()
    told = np.array(
        [
            kept[part].sum() - _UNOBSERVABLE < thresholds.MAX_GAIN_DOUBT * len(kept[part])
            for part in layout.gains
        ]
    )
    if not (told[0] and told[-1] and told[1:-1].sum() >= MIN_RECEIVERS):
        names = ", ".join(name for name, known in zip(layout.names, told, strict=True) if not known)
        raise _refusal(
            site, seen, f"it gives too few directions or too weak a signal for the gains of {names}"
        )
    distortion = remaining_doubt(fit.unknowns, covariance, fit.positions, fit.rotations).similar
    if distortion > thresholds.MAX_DISTORTION_RAD * mean_range(site, fit.positions):
        raise _refusal(
            site,
            seen,
            f"the stations' places and aims would stay unsure by {100 * distortion:.0f} cm of pose",
        )
    return told


def _remedy(seen: Observations) -> str:
    cause, count = seen.skipped.most_common(1)[0] if seen.skipped else ("", 0)
    if count <= len(seen):
        return "record 200 sweeps or more"
    if cause == STEERED:
        return "record with tracking.mode: random"
    if cause == REPORTS:
        return "record the sweeps, as link reports say nothing of single elements"
    if cause in ("no_signal", "too_few_links", "bad_samples"):
        return "check that the scene's arrays are the real ones, and fly closer to the stations"
    return "check the scene's stations and region, or declare larger position_std_m and aim_std_deg"


def _refusal(site: Site, seen: Observations, reason: str) -> InputError:
    length = _GOOD_LENGTH * mean_range(site, seen.positions)
    return InputError(
        f"this flight cannot tell the unknowns apart: {reason}. Fly loops or a figure of eight of about "
        f"{length:.0f} by {0.75 * length:.0f} m, turning and if possible climbing, for 200 sweeps or more"
    )
