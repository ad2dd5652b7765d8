"""How large the errors are that change with direction, which no table of gains holds.

Noise and fading are new at every visit to a direction; these errors come back. So their size is the
mean product of what two visits leave, and needs no knowledge of the noise.
"""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.adjustment import Adjustment
from tmirs_ros.estimation.calibration.array_fit import FREE_IN_A_VIEW, Linearised, Views, slope_of_gains
from tmirs_ros.model.geometry import sight_lines
from tmirs_ros.model.types import Complexes, Floats, Integers

_SIGNIFICANCE = 2.0  # standard errors
_LEFT_BY_THE_POSE = 0.7  # share of an angle error's variance that the frame's pose does not absorb
_LEAST_LEFT_BY_THE_GAINS = 0.25


def measure_biases(fit: Adjustment) -> tuple[Floats, Floats, Floats]:
    """Each array's (K + 2) `bias_std` and `shared_by`, as in `Adjustment`, and its `pattern_std`."""
    sizes = np.zeros((3, len(fit.views)))
    for array, (views, gains) in enumerate(zip(fit.views, fit.unknowns.gains, strict=True)):
        links, pair = fit.seen.seen_by(array)
        if len(links) < thresholds.MIN_FRAMES:
            continue
        directions = _directions(fit, array, links)
        first, second, alike = revisits(directions, fit.seen.stamps[fit.seen.frame[links]])
        extent = np.linalg.eigvalsh(np.cov(directions.T)) / thresholds.PATTERN_LENGTH**2
        distinct = np.sqrt(1.0 + 2.0 * extent).prod()  # directions whose errors are independent
        pattern = pattern_variance(views, gains, fit.angles[links, pair], first, second, alike)
        pattern /= _left_by_the_gains(views, distinct)
        slope = slope_of_gains(views.array, gains) * np.tile(np.abs(gains), 2)
        from_elements = pattern / 2.0 * (slope**2).sum(1).max()
        # An error that looks like a plane wave, as a wrong spacing does, shows only in the geometry.
        a, b, noise = links[first], links[second], np.trace(fit.noise[:, pair, pair], axis1=1, axis2=2)
        weights = fit.trust[a] * fit.trust[b] / (noise[a] * noise[b])
        products = (fit.errors[a, pair] * fit.errors[b, pair]).mean(1)
        from_angles = _significant(weights * alike * products, weights * alike**2) / _LEFT_BY_THE_POSE
        sizes[:, array] = max(from_elements, from_angles), len(links) / distinct, pattern
    # An array that was hardly heard is taken to be like the worst of the others.
    sizes[0, sizes[1] == 0.0] = sizes[0].max()
    return np.sqrt(sizes[0]), np.maximum(sizes[1], 1.0), np.sqrt(sizes[2])


def revisits(directions: Floats, stamps: Floats) -> tuple[Integers, Integers, Floats]:
    """Pairs of views from like `directions` (n, d) at different times, and the correlation to expect."""
    pairs = {}
    for first in np.linspace(0, len(stamps) - 1, thresholds.MAX_PAIRS).astype(int).tolist():
        squares = ((directions - directions[first]) ** 2).sum(1)
        squares[np.abs(stamps - stamps[first]) < thresholds.FADING_FORGOTTEN_S] = math.inf
        second = int(squares.argmin())
        pairs[min(first, second), max(first, second)] = squares[second]
    firsts, seconds = np.array(list(pairs)).T
    return firsts, seconds, np.exp(np.array(list(pairs.values())) / (-2.0 * thresholds.PATTERN_LENGTH**2))


def pattern_variance(
    views: Views, gains: Complexes, frequencies: Floats, first: Integers, second: Integers, alike: Floats
) -> float:
    """The variance of each element's relative error that the pairs of views have in common."""
    products, expected, *levels = np.zeros((4, len(first)))
    for start in range(0, len(first), thresholds.AT_ONCE):
        part = slice(start, start + thresholds.AT_ONCE)
        a, b = (Linearised(views, which[part], gains, frequencies[which[part]]) for which in (first, second))
        shape = (a.response * np.abs(gains) ** 2) @ b.response.conj().swapaxes(1, 2) * alike[part, None, None]
        levels[0][part], levels[1][part] = a.level, b.level
        products[part] = (a.residual.conj()[:, None] @ shape @ b.residual[..., None]).real.ravel()
        expected[part] = (np.abs(shape) ** 2).sum((1, 2))
    # A damaged view counts less, but a good one no more, or the weights would pick the small errors.
    weights = 1.0 / np.maximum(levels, np.median(levels)).prod(0)
    return _significant(weights * products, weights * expected)


def _left_by_the_gains(views: Views, distinct: float) -> float:
    """The share of that variance that the fitted gains do not absorb over so many `distinct` directions."""
    unknowns, numbers = views.array.size - FREE_IN_A_VIEW, distinct * (len(views.codebook) - FREE_IN_A_VIEW)
    return max(1.0 - unknowns / numbers, _LEAST_LEFT_BY_THE_GAINS)


def _significant(products: Floats, expected: Floats) -> float:
    """The ratio of the two sums; zero unless it stands out from chance."""
    size = float(products.sum() / max(expected.sum(), 1e-300))
    chance = np.linalg.norm(products - size * expected) / max(expected.sum(), 1e-300)
    return size if size > _SIGNIFICANCE * chance else 0.0


def _directions(fit: Adjustment, array: int, links: Integers) -> Floats:
    """Direction cosines: a station's toward the surface (n, 2), the surface's toward both stations (n, 4)."""
    site, frame = fit.unknowns.site, fit.seen.frame[links]
    lines = sight_lines(site, fit.positions)[0]
    if array < len(site.stations):
        return lines[frame, array] @ site.station_rotations[array, :, 1:]
    on_surface = lines @ fit.rotations[:, :, :2]
    return np.hstack([on_surface[frame, 0], on_surface[frame, 1 + fit.seen.links.receiver[links]]])
