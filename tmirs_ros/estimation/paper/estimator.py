"""The `paper` method from sweep to fix, with the checks that let it refuse a pose."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS, chance_limit
from tmirs_ros.estimation.paper.angles import LinkAngles, estimate_angles
from tmirs_ros.estimation.paper.orientation import bisector_rows, estimate_rotations
from tmirs_ros.estimation.paper.position import estimate_positions
from tmirs_ros.estimation.paper.uncertainty import angle_covariance, assess_pose
from tmirs_ros.estimation.pose.starts import all_rotations
from tmirs_ros.estimation.pose.thresholds import FACING_MARGIN
from tmirs_ros.estimation.results import Fix, FixStatus, Link, LinkStatus
from tmirs_ros.model.geometry import ANGLES, IRS, OBSERVABLES, visible_links
from tmirs_ros.model.pose import Pose, nees, pose_error, rms_from_covariance, shift_covariance
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.model.types import Flags, Floats

# Noise reaches about the logarithm of the number of beams that the search can tell apart.
_DETECTION_MARGIN = 20.0
# Rician fading of 10 dB leaves about 0.01; a few centimetres a second during 47 ms leave more.
_MAX_ROUGHNESS = 0.1
_MAX_ORIENTATION_RMS = math.radians(10.0)  # beyond it a first-order covariance says little


class _Candidate(NamedTuple):
    surface: Pose
    covariance: Floats
    chi_square: float


def estimate_pose_paper(site: Site, sweep: Sweep) -> Fix:
    """The pose of `base_link` by the paper's method, which takes the target to be still.

    The covariance is that of the method's own unweighted fits, so it is larger than the bound.
    """
    return fix_from_angles(site, sweep, estimate_angles(site, sweep))


def fix_from_angles(site: Site, sweep: Sweep, found: LinkAngles) -> Fix:
    """The rest of `estimate_pose_paper`, for the angles `found` in `sweep`."""
    clean = _plane_waves(site, sweep, found)
    links = _describe_links(site, sweep, found, clean)
    if clean.sum() < 2:
        return Fix(sweep.stamp, _why_too_few(links), links=links)
    candidates = _best_candidates(site, sweep, found.select(clean))
    if not candidates:
        return Fix(sweep.stamp, "inconsistent", links=links)
    best = candidates[0]
    poses = tuple(candidate.surface @ site.mount.inverse() for candidate in candidates)
    if len(poses) > 1 or rms_from_covariance(best.covariance)[1] > _MAX_ORIENTATION_RMS:
        return Fix(sweep.stamp, "ambiguous", links=links, candidates=poses)
    covariance = shift_covariance(best.covariance, poses[0].position - best.surface.position)
    links = tuple(replace(link, status="used") if link.status == "unused" else link for link in links)
    return Fix(sweep.stamp, "ok", poses[0], covariance, links)


def _plane_waves(site: Site, sweep: Sweep, found: LinkAngles) -> Flags:
    """Which links (L) stand out of the noise and look like one still path."""
    beams = site.tx_array.size * site.rx_array.size * site.irs_array.size
    # Near its threshold the rank-one fit adds a roughness of its own.
    allowed = _MAX_ROUGHNESS + np.minimum(2.0 * max(sweep.plan.shape) / found.snr, 0.5)
    return (found.snr > math.log(beams) + _DETECTION_MARGIN) & (found.roughness.max(-1) < allowed)


def _best_candidates(site: Site, sweep: Sweep, links: LinkAngles) -> list[_Candidate]:
    """The different physical poses that explain the angles about equally well, the best first."""
    of_angles = angle_covariance(site, sweep.plan, links)
    fitting = []
    for position in estimate_positions(site, links):
        rows = bisector_rows(site, position, links.receivers)
        for cascaded in _unwrapped(site, links, position, rows):
            for rotation in estimate_rotations(rows, cascaded):
                if visible_links(site, position, rotation, FACING_MARGIN)[links.receivers].all():
                    surface = Pose(position, rotation)
                    fitting.append(_Candidate(surface, *assess_pose(site, links, of_angles, surface)))
    fitting.sort(key=lambda candidate: candidate.chi_square)
    if not fitting or fitting[0].chi_square > chance_limit(links.frequencies.size):
        return []
    distinct: list[_Candidate] = []
    for each in fitting:
        apart = (nees(pose_error(each.surface, kept.surface), kept.covariance) for kept in distinct)
        if each.chi_square < fitting[0].chi_square + SIGMAS**2 and all(gap > SIGMAS**2 for gap in apart):
            distinct.append(each)
    return distinct


def _unwrapped(site: Site, links: LinkAngles, position: Floats, rows: Floats) -> Floats:
    """Each reading (n, L, 2) of the cascaded frequencies, by the rotations of the two most unlike links."""
    cascaded = links.frequencies[:, IRS]
    if site.irs_array.spacing <= 0.25:  # as in the paper
        return cascaded[None]
    pair = list(divmod(np.linalg.norm(rows[:, None] - rows, axis=-1).argmax(), len(rows)))
    rotations = np.reshape(
        all_rotations(site, position, links.receivers[pair], links.frequencies[pair]), (-1, 3, 3)
    )
    return cascaded + np.unique(np.rint(rows @ rotations[..., :2] - cascaded) + 0.0, axis=0)


def _describe_links(site: Site, sweep: Sweep, found: LinkAngles, clean: Flags) -> tuple[Link, ...]:
    """Every receiver's link while there is no pose. A signal that is no plane wave is rejected."""
    links = [Link(station.name, "missing") for station in site.receivers]
    for samples, index in zip(sweep.samples, sweep.receiver_indices, strict=True):
        finite = index in found.receivers or np.isfinite(samples).all()
        links[index] = Link(links[index].name, "no_signal" if finite else "bad_samples")
    # The rank-one fit of pure noise stays below the square of the summed roots of the sides.
    structured = found.rank_one_snr > 1.5 * np.sqrt(sweep.plan.shape).sum() ** 2
    for row in np.flatnonzero(clean | structured):
        index = found.receivers[row]
        status: LinkStatus = "unused" if clean[row] else "rejected"
        snr = found.snr[row] if clean[row] else found.rank_one_snr[row]
        observables = np.zeros(OBSERVABLES)
        observables[ANGLES] = found.frequencies[row]
        links[index] = Link(links[index].name, status, 10.0 * math.log10(snr), observables)
    return tuple(links)


def _why_too_few(links: tuple[Link, ...]) -> FixStatus:
    statuses = {link.status for link in links}
    if "bad_samples" in statuses:
        return "bad_samples"
    if "rejected" in statuses:
        return "inconsistent"
    return "too_few_links" if "unused" in statuses else "no_signal"
