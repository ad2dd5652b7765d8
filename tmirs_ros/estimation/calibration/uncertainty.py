"""From the covariance of all unknowns to the few numbers that a site carries.

A phase slope across an array is nearly a turn of it, and an error of the mount nearly a shift of all
stations. Each is folded into the stations' errors as far as it acts like them over the flown poses,
where much of it cancels. The rest becomes a bias of the angles.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.array_fit import slope_of_gains
from tmirs_ros.estimation.calibration.reference import pose_by_mount
from tmirs_ros.estimation.calibration.unknowns import FREE_STD, Columns, Unknowns
from tmirs_ros.estimation.pose.biases import by_observable, devices
from tmirs_ros.model.geometry import ANGLES, linearise_angles, sight_lines, survey_jacobian, visible_links
from tmirs_ros.model.rotations import skew
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats

_USUAL_ANGLE_STD = 1e-3  # cycles per element


@dataclass(frozen=True, eq=False)
class Doubt:
    """`error_root` and `angle_bias_std` as in `Calibration`, and the RMS position errors they cause (m).

    `whole` is all of it, `rigid` what a rigid fit leaves, and `similar` what a fit of the scale too leaves.
    """

    error_root: Floats
    angle_bias_std: Floats
    whole: float
    rigid: float
    similar: float


def mean_range(site: Site, positions: Floats) -> float:
    """From the flight to the stations that matter most, the three nearest."""
    return float(np.sort(sight_lines(site, positions)[1])[:, :3].mean())


def principal_spread(positions: Floats) -> tuple[Floats, Floats]:
    """The RMS extent (3) of `positions` along its principal axes (3, 3; columns), the longest first."""
    variances, axes = np.linalg.eigh(np.cov(positions.T))
    return np.sqrt(np.maximum(variances[::-1], 0.0)), axes[:, ::-1]


def remaining_doubt(unknowns: Unknowns, covariance: Floats, positions: Floats, rotations: Floats) -> Doubt:
    """Judged around the flown poses of the surface."""
    site = unknowns.site
    positions, rotations = _probes(site, positions, rotations)
    visible = visible_links(site, positions, rotations)[..., None, None]
    by_pose = linearise_angles(site, positions, rotations)[1] * visible
    at_rest, poses = np.zeros(3), zip(positions, rotations, strict=True)
    by_stations = np.array([survey_jacobian(site, *pose, at_rest)[:, ANGLES] for pose in poses]) * visible
    by_mount = by_pose @ pose_by_mount(rotations @ site.mount.rotation.T)[:, None]
    arrays = len(unknowns.gains)
    by_slopes = by_observable(np.eye(2 * arrays).reshape(arrays, 2, -1))[:, ANGLES]
    by_others = np.concatenate([by_mount, by_slopes * visible], axis=3)
    root = _root(_pose_and_slope_covariance(unknowns, covariance))
    stations, others = np.split(root, [by_stations.shape[-1]])

    flat = by_stations.reshape(-1, len(stations))
    # The ridge keeps the fold from using moves that barely show.
    ridge = len(positions) * np.diag(np.tile(_USUAL_ANGLE_STD / FREE_STD, len(site.stations)) ** 2)
    fold = np.linalg.solve(flat.T @ flat + ridge, flat.T @ by_others.reshape(len(flat), -1))
    folded = stations + fold @ others
    left = (((by_others - by_stations @ fold) @ others) ** 2).sum((0, -1))
    device, views = devices(len(site.receivers))[:, ANGLES].ravel(), visible.sum(0).repeat(6)
    biases = np.bincount(device, left.ravel()) / np.maximum(np.bincount(device, views), 1.0)

    errors = (by_stations @ stations + by_others @ others).reshape(len(positions), -1, len(root))
    shifts = (np.linalg.pinv(by_pose.reshape(len(positions), -1, 6), 1e-6) @ errors)[:, :3]
    return Doubt(_root(folded @ folded.T), np.sqrt(biases), *_after_fits(positions, shifts))


def _probes(site: Site, positions: Floats, rotations: Floats) -> tuple[Floats, Floats]:
    """Some of the flown poses; those of a small flight are spread out, as the site will be used."""
    spread, axes = principal_spread(positions)
    wanted = thresholds.GOOD_SPREAD * mean_range(site, positions)
    stretch = np.r_[np.maximum(wanted / np.maximum(spread[:2], 1e-9), 1.0), 1.0]
    some, centre = np.linspace(0, len(positions) - 1, thresholds.MIN_FRAMES).astype(int), positions.mean(0)
    return centre + (positions[some] - centre) @ (axes * stretch) @ axes.T, rotations[some]


def _pose_and_slope_covariance(unknowns: Unknowns, covariance: Floats) -> Floats:
    """Of the stations, the mount, and the two frequencies that each array's gains add."""
    columns = Columns(unknowns.site)
    rows = block_diag(np.eye(columns.poses.stop), *map(slope_of_gains, columns.arrays, unknowns.gains))
    return rows @ covariance @ rows.T


def _root(covariance: Floats) -> Floats:
    """A square matrix whose columns fall in size."""
    variances, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(np.maximum(variances, 0.0)))[:, ::-1]


def _after_fits(positions: Floats, shifts: Floats) -> list[float]:
    """The RMS of `shifts` (n, 3, R): whole, after a rigid fit, and after one with a scale."""
    arms = positions - positions.mean(0)
    moves = np.dstack([np.zeros((len(arms), 3, 3)) + np.eye(3), skew(arms), arms]).reshape(-1, 7)
    flat = shifts.reshape(len(moves), -1)
    left = [flat, *(flat - moves[:, :n] @ np.linalg.lstsq(moves[:, :n], flat, None)[0] for n in (6, 7))]
    return [float(np.linalg.norm(part)) / math.sqrt(len(arms)) for part in left]
