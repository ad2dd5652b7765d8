"""Exact element-to-element path lengths, where a station is too near for a plane wave."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.phasors import phasors

# Between the two arrays' farthest corners. Over all pairs of elements it is a sixth of this, RMS.
_NEGLIGIBLE_CURVATURE_RAD = 0.06


def plane_wave_ranges(site: Site) -> Floats:
    """From how far (K + 1) each station's wave counts as plane: 7.7 m for the arrays of `uav`."""
    stations = np.array([_radius(site.tx_array)] + [_radius(site.rx_array)] * len(site.receivers))
    return math.pi * (stations + _radius(site.irs_array)) ** 2 * site.wavelength / _NEGLIGIBLE_CURVATURE_RAD


def curvature(site: Site, array: PlanarArray, station: Pose, surface: Pose, exponent: float) -> Complexes:
    """The exact path between each pair of elements (N, M) over the plane wave's, less one.

    `exponent` is that of the path loss.
    """
    at_station = array.offsets * array.spacing @ station.rotation[:, 1:].T
    at_surface = site.irs_array.offsets * site.irs_array.spacing @ surface.rotation[:, :2].T
    between = (surface.position - station.position) / site.wavelength
    centres = float(np.linalg.norm(between))
    targets = between + at_surface
    exact = np.sqrt((at_station**2).sum(1)[:, None] + (targets**2).sum(1) - 2.0 * at_station @ targets.T)
    plane = (targets @ between - (at_station @ between)[:, None]) / centres
    spreading = (centres / np.maximum(exact, 1.0)).astype(np.float32) ** np.float32(exponent / 2.0)
    return spreading * phasors(plane - exact) - np.float32(1.0)


def _radius(array: PlanarArray) -> float:
    """In wavelengths."""
    return math.hypot(array.shape[0] - 1, array.shape[1] - 1) / 2.0 * array.spacing
