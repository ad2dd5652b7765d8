"""The errors that do not average out: of the survey, and of the arrays' elements.

The phase slope that an array's errors happen to have shifts its two frequencies alike in all
directions: that bias and the survey's are *steady*. What else the errors do depends on the codewords
and on the direction: that bias is *varying*.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from tmirs_ros.estimation.paths.link.errors import ErrorModel
from tmirs_ros.estimation.results import IN_FACTORS, Paths
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import ANGLES, IRS, OBSERVABLES, RX, TX, survey_jacobian
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

SURFACE = -1  # of the K + 2 devices: the transmitter, the receivers, the surface
_NEPERS_PER_DB = math.log(10.0) / 20.0


class Biases:
    """All that the `site` declares, and what was found beyond it.

    `elements` (K + 2) is each device's undeclared variance of its elements' relative gains.
    """

    def __init__(self, site: Site, elements: Floats | None = None) -> None:
        self.site, count = site, len(site.receivers)
        self.elements = np.zeros(count + 2) if elements is None else elements
        declared = site.element_errors
        self._phase = math.radians(declared.phase_std_deg) ** 2
        self._rough = self._phase + (declared.gain_std_db * _NEPERS_PER_DB) ** 2 + declared.pattern_std**2
        self.in_arrays = bool(declared or self.elements.any() or site.angle_bias_std.any())
        self.steady_size = site.survey_root.shape[1] + self.in_arrays * 2 * (count + 2)

    @cached_property
    def declared_elements(self) -> Floats:
        """The variance (K + 2) of the elements' gains that the site accounts for."""
        by_slope = self._unit_slopes.mean(1) / 2.0
        return self._rough + self.site.angle_bias_std**2 / np.where(by_slope > 0.0, by_slope, np.inf)

    def steady_slopes(self, position: Floats, rotation: Floats, velocity: Floats) -> Floats:
        """The observables' derivatives (K, 7, steady_size) by independent steady errors of unit size."""
        if not self.site.survey_root.size:
            return self.array_slopes
        by_survey = survey_jacobian(self.site, position, rotation, velocity) @ self.site.survey_root
        return np.concatenate([by_survey, self.array_slopes], axis=2)

    def varying_std(self, model: ErrorModel, receiver: Integers) -> Floats:
        """Of the varying bias (P, 7) in the observables of `model`'s paths, which go to `receiver` (P)."""
        site, device = self.site, devices(len(self.site.receivers))[receiver]
        by_slope = by_observable(self._unit_slopes)[receiver] / 2.0
        beyond_slope = np.maximum(model.element_variances - by_slope, 0.0)
        variances = (self._rough + self.elements[device]) * beyond_slope
        variances += site.element_errors.pattern_std**2 * by_slope
        variances[:, ANGLES] += site.angle_bias_std[device[:, ANGLES]] ** 2 / 2.0
        return np.sqrt(variances)

    def without_their_residual(self, model: ErrorModel, paths: Paths) -> Paths:
        """`paths` less the residual of the element errors, which would count as noise as well."""
        levels = (self._rough + self.elements)[factor_devices(len(self.site.receivers))[paths.receiver]]
        residual = paths.misfit.copy()
        residual[:, IN_FACTORS] -= levels * model.factor_misfit(paths).unit_elements
        return replace(paths, misfit=residual)

    def steady_covariance(self, receiver: Integers, pose: Pose) -> Floats:
        """Of the steady biases (6 P, 6 P) in the angles of paths to `receiver` (P)."""
        steady = self.steady_slopes(pose.position, pose.rotation, np.zeros(3))[receiver, ANGLES]
        steady = steady.reshape(6 * len(receiver), self.steady_size)
        return steady @ steady.T

    def angle_covariance(self, varying: Floats, receiver: Integers, pose: Pose) -> Floats:
        """Of all biases (6 P, 6 P) in the angles of paths whose `varying_std` is given."""
        source = varying_sources(len(self.site.receivers))[receiver, ANGLES].ravel()
        std = varying[:, ANGLES].ravel()
        return self.steady_covariance(receiver, pose) + (source[:, None] == source) * np.outer(std, std)

    @cached_property
    def _unit_slopes(self) -> Floats:
        """Variance (K + 2, 2) of the slope along each axis, for phase errors of unit variance."""
        moments = np.array([((math.tau * array.offsets) ** 2).sum(0) for array in device_arrays(self.site)])
        return 1.0 / np.where(moments > 0.0, moments, np.inf)

    @cached_property
    def array_slopes(self) -> Floats:
        """The arrays' part of `steady_slopes`, which is the same at every pose."""
        count = len(self.site.receivers)
        if not self.in_arrays:
            return np.zeros((count, OBSERVABLES, 0))
        phases = self._phase + self.elements  # only errors of phase tilt a beam, and it may all be phase
        variances = phases[:, None] * self._unit_slopes + self.site.angle_bias_std[:, None] ** 2 / 2.0
        return by_observable(np.diag(np.sqrt(variances).ravel()).reshape(count + 2, 2, -1))


declared_biases = lru_cache(maxsize=8)(Biases)


def device_arrays(site: Site) -> list[PlanarArray]:
    return [site.tx_array, *[site.rx_array] * len(site.receivers), site.irs_array]


def by_observable(by_device: Floats) -> Floats:
    """From each device's two axes (K + 2, 2, ...) to (K, 7, ...), with zeros for the Doppler shift."""
    table = np.zeros((len(by_device) - 2, OBSERVABLES, *by_device.shape[2:]))
    table[:, TX], table[:, RX], table[:, IRS] = by_device[0], by_device[1:SURFACE], by_device[SURFACE]
    return table


@lru_cache(maxsize=16)
def devices(count: int) -> Integers:
    """The device (K, 7) whose factor shows each observable. The surface's shows the Doppler shift."""
    table = np.full((count, OBSERVABLES), count + 1)
    table[:, TX], table[:, RX] = 0, np.arange(1, count + 1)[:, None]
    return table


def factor_devices(count: int) -> Integers:
    """The device (K, 3) of each link's three factors, in the order of their residuals."""
    return devices(count)[:, TX.start : IRS.stop : 2]


@lru_cache(maxsize=16)
def varying_sources(count: int) -> Integers:
    """The number (K, 7) of each observable's varying bias. All links share the transmitter's two."""
    table = np.empty((count, OBSERVABLES), dtype=int)
    table[:, TX] = range(TX.stop)
    table[:, RX.start :] = TX.stop + np.arange(table[:, RX.start :].size).reshape(count, -1)
    return table
