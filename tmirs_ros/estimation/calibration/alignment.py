"""How a reference trajectory lies to the site: its frame, its clock, and the mount that it implies."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.adjustment import Adjustment
from tmirs_ros.estimation.calibration.reference import REFERENCE_STD, TruePath
from tmirs_ros.estimation.calibration.unknowns import EXACT, FREE_STD, Prior
from tmirs_ros.estimation.chance import SIGMAS, chance_limit
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import nearest_rotation, skew
from tmirs_ros.model.site import Box, Site
from tmirs_ros.model.types import Floats


@dataclass(frozen=True, eq=False)
class Alignment:
    """The site's `frame` in the reference's, the `mount`, and what to add to a stamp to look it up there."""

    frame: Pose
    mount: Pose
    clock_offset_s: float


def rigid_fit(points: Floats, targets: Floats) -> Pose:
    """The rigid motion that takes `points` (n, 3) closest to `targets`."""
    rotation = nearest_rotation((targets - targets.mean(0)).T @ (points - points.mean(0)))
    return Pose(targets.mean(0) - rotation @ points.mean(0), rotation)


def align(fit: Adjustment, path: TruePath) -> Alignment:
    """From the frames' poses, in a site that is already true to itself."""
    covered, known = path.at(fit.seen.stamps).covered, fit.unknowns.site.mount
    if covered.sum() < thresholds.MIN_FRAMES:
        raise InputError(
            f"the reference covers {covered.sum()} frames, and {thresholds.MIN_FRAMES} are needed: "
            f"its stamps run from {path.times[0]:.3f} to {path.times[-1]:.3f} s, the recording's from "
            f"{fit.seen.stamps.min():.3f} to {fit.seen.stamps.max():.3f} s"
        )
    stamps, positions, rotations = fit.seen.stamps[covered], fit.positions[covered], fit.rotations[covered]
    std = np.sqrt(np.diagonal(fit.pose_covariances()[covered], axis1=1, axis2=2) + REFERENCE_STD**2)
    reference, centre = path.at(stamps), positions.mean(0)
    start, mount = rigid_fit(positions - centre, reference.positions), known
    if reference.rotations is not None:
        turn = (reference.rotations.swapaxes(1, 2) @ start.rotation @ rotations).sum(0)
        mount = Pose(known.position, nearest_rotation(turn))

    def residual(steps: Floats) -> Floats:
        frame, offset_s = start.moved(steps[:6]), steps[12:].sum()
        placed = frame.position + (positions - centre) @ frame.rotation.T, frame.rotation @ rotations
        truth = replace(path.at(stamps + offset_s), covered=reference.covered)
        errors = truth.errors(*placed, mount.moved(steps[6:12])).reshape(-1, 3) @ frame.rotation
        return np.r_[errors.ravel() / std.ravel(), steps[6:12] / _mount_std(path)]

    # On a circle a late clock looks like a turned frame, so it takes good cause to believe in one.
    shared, own = (least_squares(residual, np.zeros(n), loss="soft_l1", f_scale=SIGMAS) for n in (12, 13))
    best = own if 2.0 * (shared.cost - own.cost) > chance_limit(1) else shared
    errors = best.fun[: std.size].reshape(-1, 6)
    for part, unit, factor in ((slice(0, 3), "m", 1.0), (slice(3, 6), "degrees", math.degrees(1.0))):
        if np.median((errors[:, part] ** 2).max(1)) > chance_limit(1):
            distance = factor * np.median(np.linalg.norm((errors * std)[:, part], axis=1))
            raise InputError(
                f"the reference stays {distance:.2f} {unit} from the recording's poses however it is placed; "
                "expected the same flight, on the same clock, in metres and with right-handed axes"
            )
    frame = start.moved(best.x[:6]) @ Pose(-centre)
    return Alignment(frame, mount.moved(best.x[6:12]), float(best.x[12:].sum()))


def is_other_frame(survey: Site, frame: Pose) -> bool:
    """Whether `frame` moves the stations further than the survey's own errors could."""
    shifts = placed_in(survey, frame).station_positions - survey.station_positions
    std = max(float(survey.survey_std.reshape(-1, 6)[:, :3].max()), thresholds.ASSUMED_POSITION_STD_M)
    return bool(np.sqrt((shifts**2).mean()) > SIGMAS * std)


def placed_in(site: Site, frame: Pose) -> Site:
    """`site` with its stations in the parent of `frame`, and a region that holds all of its own."""
    corners = np.array(list(product(*zip(site.region.low, site.region.high, strict=True))))
    corners = frame.position + corners @ frame.rotation.T
    site = site.with_stations([replace(station, pose=frame @ station.pose) for station in site.stations])
    return replace(site, region=Box(corners.min(0), corners.max(0)))


def freed(prior: Prior, path: TruePath, mount: Pose, as_a_whole: bool) -> Prior:
    """`prior` with the mount unknown around `mount`, and maybe where the site stands `as_a_whole`."""
    covariance, places = prior.pose_covariance.copy(), prior.site.station_positions
    covariance[-6:, -6:] = np.diag(_mount_std(path) ** 2)
    if as_a_whole:
        moves = np.tile(np.eye(6), (len(places), 1, 1))
        moves[:, :3, 3:] = -skew(places - places.mean(0))
        root = moves.reshape(-1, 6) * FREE_STD
        covariance[:-6, :-6] += root @ root.T
    return replace(prior, site=replace(prior.site, mount=mount), pose_covariance=covariance)


def _mount_std(path: TruePath) -> Floats:
    """Positions alone cannot tell the mount's rotation, so it stays the scene's."""
    return FREE_STD if path.has_attitude else np.r_[FREE_STD[:3], [EXACT] * 3]
