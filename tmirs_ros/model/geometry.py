"""What each link observes of the surface's pose and velocity, and the derivatives of that.

A link observes seven numbers: two spatial frequencies each at the transmitter, the receiver and
the surface (cycles per element), and a Doppler shift (Hz). Functions take `position` (..., 3) and
`rotation` (..., 3, 3) of the surface, with any leading axes.
"""

from __future__ import annotations

import numpy as np

from tmirs_ros.model.rotations import skew
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Flags, Floats

TX, RX, IRS = slice(0, 2), slice(2, 4), slice(4, 6)
ANGLES = slice(0, 6)
DOPPLER = 6
OBSERVABLES = 7

_IDENTITY = np.eye(3)


def sight_lines(site: Site, position: Floats) -> tuple[Floats, Floats]:
    """Unit directions (..., K + 1, 3) from the stations to the surface, and ranges (..., K + 1)."""
    offsets = position[..., None, :] - site.station_positions
    ranges = np.maximum(np.sqrt((offsets * offsets).sum(-1)), 1e-9)
    return offsets / ranges[..., None], ranges


def bisectors(directions: Floats) -> Floats:
    """For each link (..., K, 3), the sum of the unit vectors from the surface to its two stations."""
    return -(directions[..., :1, :] + directions[..., 1:, :])


def condition_number(site: Site, position: Floats) -> Floats:
    """Largest over smallest singular value of the bisectors: the paper's kappa(B)."""
    values = np.linalg.svd(bisectors(sight_lines(site, position)[0]), compute_uv=False)
    return values[..., 0] / np.maximum(values[..., -1], 1e-12)


def facing_cosines(site: Site, position: Floats, rotation: Floats) -> tuple[Floats, Floats]:
    """Cosines (..., K + 1) of each sight line off the station's boresight and the surface's normal."""
    directions, _ = sight_lines(site, position)
    at_station = (directions * site.station_rotations[:, :, 0]).sum(-1)
    return at_station, -(directions * rotation[..., None, :, 2]).sum(-1)


def visible_links(site: Site, position: Floats, rotation: Floats, margin: float = 0.0) -> Flags:
    """Which links (..., K) have every array facing the right way, give or take `margin` in cosine."""
    at_station, at_surface = facing_cosines(site, position, rotation)
    facing = (np.minimum(at_station, at_surface) > -margin) | (not site.one_sided)
    return facing[..., :1] & facing[..., 1:]


def link_angles(site: Site, position: Floats, rotation: Floats) -> Floats:
    """Spatial frequencies (..., K, 6), not wrapped."""
    return _angles(site, sight_lines(site, position)[0], rotation)


def linearise_angles(site: Site, position: Floats, rotation: Floats) -> tuple[Floats, Floats]:
    """`link_angles`, and their derivatives (..., K, 6, 6) by a step as `Pose.moved` takes it."""
    directions, ranges = sight_lines(site, position)
    swings = _swings(directions, ranges)
    at_stations = site.station_axes @ swings
    surface_axes = _surface_axes(site, rotation)
    angles = _angles(site, directions, rotation)
    jacobian = np.zeros((*angles.shape, 6))
    jacobian[..., TX, :3] = at_stations[..., :1, :, :]
    jacobian[..., RX, :3] = at_stations[..., 1:, :, :]
    jacobian[..., IRS, :3] = -surface_axes @ (swings[..., :1, :, :] + swings[..., 1:, :, :])
    jacobian[..., IRS, 3:] = surface_axes @ skew(bisectors(directions))
    return angles, jacobian


def linearise_doppler(site: Site, position: Floats, velocity: Floats) -> tuple[Floats, Floats, Floats]:
    """Doppler shifts (K) of one surface, and their derivatives (K, 3) by position and by velocity."""
    directions, ranges = sight_lines(site, position)
    by_velocity = bisectors(directions) / site.wavelength
    by_position = bisectors(_swings(directions, ranges) @ velocity) / site.wavelength
    return by_velocity @ velocity, by_position, by_velocity


def survey_jacobian(site: Site, position: Floats, rotation: Floats, velocity: Floats) -> Floats:
    """Derivatives (K, 7, 6 (K + 1)) of one surface's observables by each station's `Pose.moved` step."""
    directions, ranges = sight_lines(site, position)
    swings = _swings(directions, ranges)
    count = len(site.receivers)
    own = np.concatenate([-site.station_axes @ swings, site.station_axes @ skew(directions)], axis=-1)
    shared = np.concatenate(
        [_surface_axes(site, rotation) @ swings, (swings @ velocity)[:, None] / site.wavelength], axis=1
    )
    jacobian = np.zeros((count, OBSERVABLES, count + 1, 6))
    links = np.arange(count)
    jacobian[:, TX, 0] = own[0]
    jacobian[links, RX, links + 1] = own[1:]
    jacobian[:, IRS.start :, 0, :3] = shared[0]
    jacobian[links, IRS.start :, links + 1, :3] = shared[1:]
    return jacobian.reshape(count, OBSERVABLES, -1)


def _angles(site: Site, directions: Floats, rotation: Floats) -> Floats:
    at_stations = (site.station_axes @ directions[..., None])[..., 0]
    at_surface = site.irs_array.spacing * (bisectors(directions) @ rotation[..., :2])
    angles = np.empty((*at_surface.shape[:-1], 6))
    angles[..., TX] = at_stations[..., :1, :]
    angles[..., RX] = at_stations[..., 1:, :]
    angles[..., IRS] = at_surface
    return angles


def _swings(directions: Floats, ranges: Floats) -> Floats:
    """Derivatives (..., K + 1, 3, 3) of the unit directions by the surface's position."""
    return (_IDENTITY - directions[..., :, None] * directions[..., None, :]) / ranges[..., None, None]


def _surface_axes(site: Site, rotation: Floats) -> Floats:
    return site.irs_array.spacing * np.swapaxes(rotation[..., None, :, :2], -1, -2)
