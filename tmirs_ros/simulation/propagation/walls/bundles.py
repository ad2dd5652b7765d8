"""A hop as a bundle of rays that fill its first Fresnel zone, which gives a shadow its soft edge."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.types import Floats

# A ray has three straight legs, which stay within a fifth of the zone's ellipsoid but at its very ends.
_KNOTS = np.array([0.0, 0.15, 0.85, 1.0])
_WIDTHS = np.array([0.0, 0.85, 0.85, 0.0])


@dataclass(frozen=True, eq=False)
class Bundles:
    """N hops, each of S rays that stay within `radius` (N) of the line from `starts` to `ends` (N, 3).

    `knots()` gives the rays' corners (N, 3, J, S), which lie at the `shares` (J) of the way.
    """

    starts: Floats
    ends: Floats
    radius: Floats
    shares: Floats
    knots: Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class Zone:
    """`points` (2, S) in the unit disc, and their `weights` (S), which fall toward its rim."""

    points: Floats
    weights: Floats

    @classmethod
    def of(cls, count: int) -> Zone:
        """Opposite pairs along a sunflower's spiral, so that an edge through the centre leaves half."""
        index = np.arange(count // 2)
        squares = (index + 0.5) / len(index)
        half = np.sqrt(squares) * np.exp(1j * math.pi * (math.sqrt(5.0) - 1.0) / 2.0 * index)
        points, weights = np.append(half, -half), np.tile(count - 2.0 * index - 1.0, 2)
        return cls(np.array([points.real, points.imag]), weights)

    def mean(self, values: Floats) -> Floats:
        """Over the last axis. The weights are whole numbers, so ones give exactly one."""
        return values @ self.weights / self.weights.sum()

    def across(self, directions: Floats) -> Floats:
        """The points (N, 3, S) in the planes normal to the unit `directions` (N, 3)."""
        x, y, z = directions.T
        # Duff and others' basis, which turns smoothly with any direction but a level one.
        sign = np.copysign(1.0, z)
        a = -1.0 / (sign + z)
        b = x * y * a
        basis = np.array([[1.0 + sign * x * x * a, b], [sign * b, sign + y * y * a], [-sign * x, -y]])
        return basis.transpose(2, 0, 1) @ self.points


def fresnel_bundles(starts: Floats, ends: Floats, wavelength: float, zone: Zone) -> Bundles:
    steps = ends - starts
    lengths = np.sqrt((steps * steps).sum(-1))
    radius = 0.5 * np.sqrt(wavelength * lengths)

    def knots() -> Floats:
        spread = radius[:, None, None] * zone.across(steps / np.maximum(lengths, 1e-9)[:, None])
        spine = starts[..., None] + steps[..., None] * _KNOTS
        return spine[..., None] + spread[:, :, None] * _WIDTHS[:, None]

    return Bundles(starts, ends, radius, _KNOTS, knots)


def fans(starts: Floats, ends: Floats, spread: Floats) -> Bundles:
    """Straight rays from each of `starts` to the points `spread` (N, 3, S) around its end."""
    knots = np.empty((len(starts), 3, 2, spread.shape[-1]))
    knots[:, :, 0], knots[:, :, 1] = starts[..., None], ends[..., None] + spread
    radius = np.sqrt((spread * spread).sum(1).max(-1))
    return Bundles(starts, ends, radius, _KNOTS[::3], lambda: knots)
