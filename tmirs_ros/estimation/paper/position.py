"""The surface's position from the angles at the stations, by Taylor-series least squares."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tmirs_ros.estimation.paper.angles import LinkAngles, pooled_frequencies
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import RX, TX, linearise_angles, link_angles, sight_lines
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

_GRID_POINTS_PER_HALF_SIDE = 4
_MAX_ITERATIONS = 20
_TOLERANCE_M = 1e-5
_SAME_POSITION_M = 1e-2
_LEVEL = np.eye(3)


def estimate_positions(site: Site, links: LinkAngles) -> Floats:
    """The different local solutions (S, 3), projected onto the region, the best fit first.

    A planar array sees the same angles from its front and its back, so the cost has several
    minima. One start comes from each octant of the region: the grid point there that fits best.
    """
    measured = np.concatenate(
        [pooled_frequencies(links.frequencies[:, TX], links.snr), links.frequencies[:, RX].ravel()]
    )

    def cost(angles: Floats) -> Floats:
        return (wrap_frequency(measured - _at_stations(angles, links.receivers)) ** 2).sum(-1)

    grid, grid_angles = _octant_grids(site)
    starts = grid[np.arange(len(grid)), cost(grid_angles).argmin(1)]
    solutions = np.clip(
        _taylor_series(site, links.receivers, measured, starts), site.region.low, site.region.high
    )
    solutions = solutions[cost(link_angles(site, solutions, _LEVEL)).argsort(kind="stable")]
    same = np.abs(solutions[:, None] - solutions).max(-1) < _SAME_POSITION_M
    return solutions[~np.tril(same, -1).any(1)]


def _taylor_series(site: Site, receivers: Integers, measured: Floats, positions: Floats) -> Floats:
    """Gauss-Newton from all `positions` (S, 3) at once, without regard to the region."""
    for _ in range(_MAX_ITERATIONS):
        angles, jacobian = linearise_angles(site, positions, _LEVEL)
        residual = wrap_frequency(measured - _at_stations(angles, receivers))
        slopes = _at_stations(np.moveaxis(jacobian[..., :3], -1, 1), receivers)
        normal = slopes @ np.swapaxes(slopes, 1, 2) + 1e-14 * _LEVEL
        steps = np.linalg.solve(normal, slopes @ residual[..., None])[..., 0]
        lengths = np.linalg.norm(steps, axis=-1)
        # The expansion only holds over a distance that is short of the nearest station.
        reach = 0.5 * sight_lines(site, positions)[1].min(-1)
        positions = positions + steps * (reach / np.maximum(lengths, reach))[:, None]
        if lengths.max() < _TOLERANCE_M:
            break
    return positions


def _at_stations(values: Floats, receivers: Integers) -> Floats:
    """From values (..., K, 6) of each link's angles, those (..., 2 + 2 L) of the TX and `receivers`."""
    at_receivers = values[..., receivers, RX].reshape(*values.shape[:-2], -1)
    return np.concatenate([values[..., 0, TX], at_receivers], axis=-1)


@lru_cache(maxsize=4)
def _octant_grids(site: Site) -> tuple[Floats, Floats]:
    """Cell centres (8, G, 3) and their angles. None is the region's centre, the truth in the paper."""
    octants = np.indices((2, 2, 2)).reshape(3, -1, 1).transpose(1, 2, 0)
    cells = (
        np.indices((_GRID_POINTS_PER_HALF_SIDE,) * 3).reshape(3, -1).T + 0.5
    ) / _GRID_POINTS_PER_HALF_SIDE
    grid = site.region.low + (octants + cells) / 2.0 * (site.region.high - site.region.low)
    return grid, link_angles(site, grid, _LEVEL)
