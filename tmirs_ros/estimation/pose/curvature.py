"""What the plane waves of the path fit miss where a station is near: the wavefront's curvature.

To second order, the path from a station's element at p to the surface's at q is longer than the plane
wave's by |p - q|^2 / 2r. The squares are phase errors of each array's own elements. The product makes
each array look at the other's effective centre, which random codewords put off the true one.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths.link.errors import ErrorModel
from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import ANGLES, DOPPLER, IRS, OBSERVABLES, RX, TX, sight_lines
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers


class Curvature(NamedTuple):
    """The biases' `covariance` (7 P, 7 P), and the variance of the `phases` (P, 3) over each array."""

    covariance: Floats
    phases: Floats


class _Aperture(NamedTuple):
    spacing: float
    moment: float  # the mean square of an element's place along an axis, in elements
    sag: float  # the deviation of the phase, in radians, at a range of one wavelength
    by_slope: float  # the part of a frequency's variance from unit element errors that is a plain tilt


def curvature(site: Site, model: ErrorModel, receiver: Integers, position: Floats) -> Curvature | None:
    """For `model`'s paths to `receiver` (P), from a surface at `position`; None if all stations are far."""
    apertures, reach = _apertures(site.tx_array, site.rx_array, site.irs_array)
    if site.nearest_range(position) > reach * site.wavelength:
        return None
    spacing, moment, sag, by_slope = apertures.T
    # The last axis below is the transmitter, the receiver and, where there are three, the surface.
    nearness = site.wavelength / sight_lines(site, position)[1]
    hops = np.stack([np.full(len(receiver), nearness[0]), nearness[receiver + 1]], axis=1)
    phases = (np.column_stack([hops, hops.sum(1)]) * sag) ** 2
    rough = np.maximum(model.element_variances[:, ANGLES].reshape(-1, 3, 2).mean(2) - by_slope, 0.0)
    centres = rough * (2.0 * math.pi * moment) ** 2  # in elements, squared
    levers = (hops * spacing[:2] * spacing[2]) ** 2
    # The transmitter's phases and centre are the same for all links. The surface's centre is not.
    own, shared = np.zeros((2, len(receiver), OBSERVABLES))
    by_phases, by_surface, by_stations = phases * rough, levers * centres[:, 2:], levers * centres[:, :2]
    own[:, TX], shared[:, TX] = by_surface[:, :1], by_phases[:, :1]
    own[:, RX] = by_surface[:, 1:] + by_phases[:, 1:2]
    own[:, IRS], shared[:, IRS] = by_stations[:, 1:] + by_phases[:, 2:], by_stations[:, :1]
    own[:, DOPPLER] = phases[:, 2] * model.element_variances[:, DOPPLER]
    root = (np.sqrt(shared)[:, :, None] * np.eye(OBSERVABLES)).reshape(-1, OBSERVABLES)
    return Curvature(np.diag(own.ravel()) + root @ root.T, phases)


@lru_cache(maxsize=16)
def _apertures(*arrays: PlanarArray) -> tuple[Floats, float]:
    """A row of `_Aperture` for each array, and the range in wavelengths within which curvature counts."""
    rows = []
    for array in arrays:
        moment = float((array.offsets**2).mean())
        sag = math.pi * array.spacing**2 * float((array.offsets**2).sum(1).std())
        by_slope = 0.5 / max((2.0 * math.pi) ** 2 * moment * array.size, 1e-9)
        rows.append(_Aperture(array.spacing, moment, sag, by_slope))
    return np.array(rows), max(row.sag for row in rows) / thresholds.PLANE_ENOUGH
