"""What each link observes of the surface's pose and velocity, and the Jacobians of that.

A link observes seven numbers: two spatial frequencies (cycles per element) each for the angle of
departure (AoD) at the transmitter, the angle of arrival (AoA) at the receiver, and the surface (the IRS,
or RIS), and a Doppler shift (Hz). Functions take `position` (..., 3) and `rotation` (..., 3, 3) of the
surface, with any leading axes.
"""

from __future__ import annotations

import numpy as np

from tmirs_ros.model.rotations import skew
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Flags, Floats, Integers

TX, RX, IRS = slice(0, 2), slice(2, 4), slice(4, 6)
ANGLES = slice(0, 6)
DOPPLER = 6
OBSERVABLES = 7

_AT_REST = np.zeros(3)
# Turning the surface turns only its own axes. Moving a station is moving the surface the other way.
_MOVES_WITH_SURFACE = np.ones((OBSERVABLES, 10))
_MOVES_WITH_SURFACE[[0, 1, 2, 3, DOPPLER], 4:7] = 0.0
_MOVES_WITH_STATION = np.array([[-1.0] * 3 + [1.0] * 3] * 2 + [[-1.0] * 3 + [0.0] * 3] * 3)


def array_sides(site: Site) -> Integers:
    """The number of elements along each of a link's six angles."""
    return np.array([*site.tx_array.shape, *site.rx_array.shape, *site.irs_array.shape])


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
    directions, _ = sight_lines(site, position)
    return _per_link(_axes(site, directions, rotation, _AT_REST) @ directions[..., None])[..., ANGLES, 0]


def linearise_angles(site: Site, position: Floats, rotation: Floats) -> tuple[Floats, Floats]:
    """`link_angles`, and their Jacobians (..., K, 6, 6) by a step as `Pose.moved` takes it."""
    table = _per_link(_linearise_hops(site, position, rotation, _AT_REST)) * _MOVES_WITH_SURFACE
    return table[..., ANGLES, 0], table[..., ANGLES, 1:7]


def linearise_observables(
    site: Site, position: Floats, rotation: Floats, velocity: Floats
) -> tuple[Floats, Floats]:
    """The observables (..., K, 7), and their Jacobians (..., K, 7, 9) by that step and by `velocity`."""
    table = _per_link(_linearise_hops(site, position, rotation, velocity)) * _MOVES_WITH_SURFACE
    return table[..., 0], table[..., 1:]


def survey_jacobian(site: Site, position: Floats, rotation: Floats, velocity: Floats) -> Floats:
    """The Jacobians (K, 7, 6 (K + 1)) of one surface's observables by each station's `Pose.moved` step."""
    hops = _linearise_hops(site, position, rotation, velocity)[..., 1:7] * _MOVES_WITH_STATION
    return _per_link((hops[:, :, None] * np.eye(len(hops))[:, None, :, None]).reshape(len(hops), 5, -1))


def _axes(site: Site, directions: Floats, rotation: Floats, velocity: Floats) -> Floats:
    """Each hop observes its sight line along five axes (..., K + 1, 5, 3).

    They are the station's two, the surface's two, and the velocity.
    """
    at_surface = -site.irs_array.spacing * rotation[..., None, :, :2].swapaxes(-1, -2)
    axes = np.empty((*np.broadcast(directions[..., 0], at_surface[..., 0, 0]).shape, 5, 3))
    axes[..., :2, :] = site.station_axes
    axes[..., 2:4, :] = at_surface
    axes[..., 4, :] = velocity / -site.wavelength
    return axes


def _linearise_hops(site: Site, position: Floats, rotation: Floats, velocity: Floats) -> Floats:
    """Those five values (..., K + 1, 5, 10), then by position, by a turn of their axes, and by velocity."""
    directions, ranges = sight_lines(site, position)
    axes = _axes(site, directions, rotation, velocity)
    table = np.zeros((*axes.shape[:-1], 10))
    table[..., :1] = values = axes @ directions[..., None]
    table[..., 1:4] = (axes - values * directions[..., None, :]) / ranges[..., None, None]
    table[..., 4:7] = axes @ skew(directions)
    table[..., 4, 7:] = directions / -site.wavelength
    return table


def _per_link(hops: Floats) -> Floats:
    """From (..., K + 1, 5, n) to (..., K, 7, n): a link has its two stations' values, and its hops' sums."""
    own, shared = hops[..., 1:, :, :], hops[..., :1, :, :]
    links = np.empty((*own.shape[:-2], OBSERVABLES, own.shape[-1]))
    links[..., TX, :] = shared[..., :2, :]
    links[..., RX.start :, :] = own
    links[..., IRS.start :, :] += shared[..., 2:, :]
    return links
