"""The bound on `base_link` from one search sweep, for many poses at once."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.bounds.cramer_rao import angle_information, invert_information
from tmirs_ros.model.geometry import linearise_angles, visible_links
from tmirs_ros.model.pose import rms_from_covariance, shift_covariance
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Flags, Floats, Integers
from tmirs_ros.simulation.snr import shaded_snr

_LINKS_PER_BATCH = 256  # small enough to stay in the processor's cache
_LINKS_PER_SNR_BATCH = 2048  # more, since each batch traces the paths between the stations anew
_GOOD_DILUTION = 2.0  # of precision: a bound over that of the same information, alike on every axis


@dataclass(frozen=True)
class Requirement:
    """The RMS errors asked for, and the sweep SNR below which a link counts as not heard."""

    position_m: float
    orientation_rad: float
    min_snr_db: float

    def __str__(self) -> str:
        return f"{self.position_m:g} m and {math.degrees(self.orientation_rad):g} deg"

    def met_by(self, position_m: Floats, orientation_rad: Floats) -> Flags:
        return (position_m <= self.position_m) & (orientation_rad <= self.orientation_rad)


@dataclass(frozen=True, eq=False)
class SurfacePoses:
    """The surface's `position` (N, 3) and `rotation` (N, 3, 3), and the `lever` from it to `base_link`."""

    position: Floats
    rotation: Floats
    lever: Floats

    @classmethod
    def of_vehicle(cls, site: Site, position: Floats, rotation: Floats) -> SurfacePoses:
        offset = rotation @ site.mount.position
        return cls(position + offset, rotation @ site.mount.rotation, -offset)

    def __getitem__(self, rows: slice) -> SurfacePoses:
        return SurfacePoses(self.position[rows], self.rotation[rows], self.lever[rows])


def link_information(
    scene: Scene,
    plan: BeamPlan,
    poses: SurfacePoses,
    min_snr_db: float,
    clear: Floats,
    unblocked: float | Floats = 1.0,
) -> tuple[Floats, Floats]:
    """Each link's sweep SNR in dB (N, K), and its information (N, K, 6, 6) on the surface's pose.

    A link that is not heard carries none. `clear` (N, K + 1) is the share of amplitude that walls leave each
    hop, and `unblocked` (N, K) the share of power that blockages leave each link.
    """
    site = scene.site
    shape = (len(poses.position), len(site.receivers))
    snr, information = np.zeros(shape), np.zeros((*shape, 6, 6))
    lit = visible_links(site, poses.position, poses.rotation) & (clear[:, :1] * clear[:, 1:] > 0.0)
    for rows in _batches(lit, _LINKS_PER_SNR_BATCH // shape[1]):
        snr[rows] = shaded_snr(scene, plan, poses.position[rows], poses.rotation[rows], clear[rows])
    snr *= unblocked
    with np.errstate(divide="ignore"):
        snr_db = 10.0 * np.log10(snr)
    snr[snr_db < min_snr_db] = 0.0
    for rows in _batches(snr > 0.0, _LINKS_PER_BATCH // shape[1]):
        angles, jacobian = linearise_angles(site, poses.position[rows], poses.rotation[rows])
        of_angles = angle_information(site, plan, angles, snr[rows])
        information[rows] = np.swapaxes(jacobian, -1, -2) @ of_angles @ jacobian
    return snr_db, information


def rms_bounds(
    site: Site, poses: SurfacePoses, information: Floats, tracking: bool = False
) -> tuple[Floats, Floats]:
    """Bounds (N) in metres and radians from the links' summed `information`; inf where there is no fix."""
    # One link leaves the information singular, and only a track goes on outside the region.
    rows = np.flatnonzero(information.any((1, 2)) & (site.region.contains(poses.position) | tracking))
    covariance = invert_information(information[rows])
    fixed = np.isfinite(covariance[:, 0, 0])
    bounds = np.full((2, len(information)), np.inf)
    bounds[:, rows[fixed]] = rms_from_covariance(
        shift_covariance(covariance[fixed], poses.lever[rows[fixed]])
    )
    return bounds[0], bounds[1]


def well_spread_bounds(poses: SurfacePoses, information: Floats) -> tuple[Floats, Floats]:
    """The bounds (N) if as much `information` were spread over the axes as well-placed stations spread it."""
    diagonal = np.diagonal(information, axis1=1, axis2=2)
    with np.errstate(divide="ignore"):
        position, orientation = 3.0 * _GOOD_DILUTION / np.sqrt(diagonal.reshape(-1, 2, 3).sum(-1).T)
    swing = np.linalg.norm(poses.lever, axis=1) * np.minimum(orientation, 1.0)
    return np.hypot(position, math.sqrt(2.0 / 3.0) * swing), orientation


def two_strongest(snr_db: Floats) -> Floats:
    """Of the links' SNRs (N, K), the two (N, 2) that decide whether there is a fix, the weaker first."""
    return np.sort(snr_db, axis=1)[:, -2:]


def _batches(links: Flags, size: int) -> list[Integers]:
    """The poses that have any of the `links` (N, K)."""
    rows = np.flatnonzero(links.any(1))
    return [rows[start : start + size] for start in range(0, len(rows), size)]
