"""Why a recording cannot calibrate a site, and what to do instead."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.adjustment import Adjustment
from tmirs_ros.estimation.calibration.array_fit import FREE_IN_A_VIEW
from tmirs_ros.estimation.calibration.observations import REPORTS, STEERED, Observations
from tmirs_ros.estimation.calibration.uncertainty import mean_range, principal_spread, remaining_doubt
from tmirs_ros.estimation.calibration.unknowns import Columns, Prior
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import MIN_RECEIVERS
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Flags, Floats

_UNOBSERVABLE = 4  # of an array's gains: their common size and phase, and two slopes that act like an aim


def check_size(site: Site, plan: BeamPlan) -> None:
    # A view must hold twice the numbers that are free in it. The surface's also change with time.
    of_station, of_surface = 2 * FREE_IN_A_VIEW, 4 * FREE_IN_A_VIEW
    if plan.shape[0] < of_surface or min(plan.shape[1:]) < of_station:
        raise InputError(
            f"expected sweeps of at least {of_surface} codewords of the surface and "
            f"{of_station} of each station, got {list(plan.shape)}"
        )
    elements = sum(array.size for array in Columns(site).arrays)
    if elements > thresholds.MAX_ELEMENTS:
        raise InputError(f"expected at most {thresholds.MAX_ELEMENTS} elements in all arrays, got {elements}")


def check_frames(site: Site, seen: Observations) -> Observations:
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
    return seen


def check_knowledge(fit: Adjustment, prior: Prior, covariance: Floats) -> Flags:
    """Which arrays' gains (K + 2) the flight has told. Some receivers may be missing, but nothing else."""
    site, seen, columns = fit.unknowns.site, fit.seen, fit.columns
    kept = covariance.diagonal() * prior.precision().diagonal()
    doubt = np.array([(kept[part].sum() - _UNOBSERVABLE) / len(kept[part]) for part in columns.gains])
    told = doubt < thresholds.MAX_GAIN_DOUBT
    if not (told[0] and told[-1] and told[1:-1].sum() >= MIN_RECEIVERS):
        names = ", ".join(name for name, known in zip(columns.names, told, strict=True) if not known)
        raise _refusal(
            site, seen, f"it gives too few directions or too weak a signal for the gains of {names}"
        )
    distortion = remaining_doubt(fit.unknowns, covariance, fit.positions, fit.rotations).similar
    if distortion > thresholds.MAX_DISTORTION_RAD * mean_range(site, fit.positions):
        reason = f"the stations' places and aims would stay unsure by {100 * distortion:.0f} cm of pose"
        raise _refusal(site, seen, reason)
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
    length = 4.0 * thresholds.GOOD_SPREAD * mean_range(site, seen.positions)  # two deviations either way
    return InputError(
        f"this flight cannot tell the unknowns apart: {reason}. Fly loops or a figure of eight of about "
        f"{length:.0f} by {0.75 * length:.0f} m, turning and if possible climbing, for 200 sweeps or more"
    )
