"""Maximum-likelihood refinement of one path a link, and a measurement of what it leaves."""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.link_model import (
    GAIN_SLOPE,
    IRS_BASIS,
    IRS_DRIFT,
    IRS_ROWS,
    RX_ROWS,
    STATION_BASIS,
    TX_ROWS,
    LinkModel,
    carrier,
    linearise_links,
)
from tmirs_ros.estimation.link_samples import LinkSamples
from tmirs_ros.estimation.results import PATH_MISFITS, PATH_PARAMETERS, Paths
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats

_MAX_ITERATIONS = 8
_MAX_STEP = 0.5  # as a share of the path's energy; the linear model is no good beyond
_SETTLED = 0.03  # the error left after the last step, in variances
_LINEAR_DRIFT_PHASE = 0.15  # radians at the surface's edge, up to which its drift stays linear
_MAX_SWELL = 0.2  # of the gain, from the sweep's middle to its end
_CHANCE_SWELL = 13.5  # its square times the SNR, at three standard deviations
_ROUNDING = {np.dtype(np.complex64): 1e-5, np.dtype(np.complex128): 1e-10}  # of a link's energy
_CORE_SHAPE = (IRS_BASIS, STATION_BASIS, STATION_BASIS)
_TERM_PLACES = np.ravel_multi_index((IRS_ROWS, TX_ROWS, RX_ROWS), _CORE_SHAPE)


def fit_paths(site: Site, links: LinkSamples, start: Floats) -> Paths:
    """Gauss-Newton from `start` (L, 10). A link that does not settle, or last, gets an SNR of 0."""
    plan, parameters = links.plan, start.copy()
    energy = links.slice_energy.sum(1)
    edge_phase = math.pi * max(site.irs_array.shape) * plan.duration_s / 2.0
    for _ in range(_MAX_ITERATIONS):
        model = linearise_links(site, plan, links.receiver, parameters)
        projection = _Projection(links, model, parameters)
        score = 2.0 * (model.derivatives.conj() @ projection.relative_terms[..., None]).real
        solution = np.linalg.solve(model.information, score)[..., 0]
        step = solution[:, :PATH_PARAMETERS].copy()
        step[:, IRS_DRIFT] *= np.abs(step[:, IRS_DRIFT]) * edge_phase > _LINEAR_DRIFT_PHASE
        curvature = model.information[:, :PATH_PARAMETERS, :PATH_PARAMETERS]
        size = (step[:, None] @ curvature @ step[..., None])[:, 0, 0] / 2.0
        parameters += step * np.sqrt(_MAX_STEP / np.maximum(size, _MAX_STEP))[:, None]
        # Convergence is quadratic, so a step of this size leaves an error of about its square.
        fitted = projection.energy
        rough_snr = fitted * links.values[0].size / np.maximum(energy - fitted * (1.0 + size), 1e-6 * energy)
        hopeless = rough_snr < 4.0
        if (hopeless | (size * size * np.maximum(rough_snr, 100.0) < _SETTLED)).all():
            break
    snr, misfit = _measure_residual(links, model, projection, solution)
    # A link that a blockage cuts short says little of the sweep's middle, and less than it seems to.
    swell = np.abs(solution[:, GAIN_SLOPE]) * (plan.duration_s / 2.0)
    steady = np.maximum(swell - _MAX_SWELL, 0.0) ** 2 * snr < _CHANCE_SWELL
    return Paths(links.receiver, parameters, snr * ((size < 0.05) & steady), misfit)


def path_samples(site: Site, links: LinkSamples, parameters: Floats) -> Complexes:
    """The part (L, D_irs, D_tx, D_rx) of each link's samples that the path with `parameters` explains."""
    projection = _Projection(links, linearise_links(site, links.plan, links.receiver, parameters), parameters)
    irs, tx, rx = (probes[:, 0].conj().astype(links.values.dtype) for probes in projection.probes)
    irs = irs * projection.gain[:, None].astype(irs.dtype)
    return (irs[:, :, None] * tx[:, None])[..., None] * rx[:, None, None]


class _Projection:
    """The samples' inner products with a model's terms: the one pass over the data that a step takes."""

    def __init__(self, links: LinkSamples, model: LinkModel, parameters: Floats) -> None:
        count, slices, rows, columns = links.values.shape
        self.probes = [
            (factor.basis * phase[:, None]).conj()
            for factor, phase in zip(
                (model.irs, model.tx, model.rx), carrier(links.plan, parameters), strict=True
            )
        ]
        irs, tx, rx = (probes.astype(links.values.dtype, copy=False) for probes in self.probes)
        self.over_rx = links.values.reshape(count, -1, columns) @ np.ascontiguousarray(rx.swapaxes(1, 2))
        over_both = (irs @ self.over_rx.reshape(count, slices, -1)).reshape(count, IRS_BASIS, rows, -1)
        terms = (tx[:, None] @ over_both).reshape(count, -1).take(_TERM_PLACES, 1).astype(complex)
        self.gain = terms[:, 0] + 1e-100
        self.energy = np.abs(self.gain) ** 2
        self.relative_terms = terms / self.gain[:, None]


def _measure_residual(
    links: LinkSamples, model: LinkModel, projection: _Projection, solution: Floats
) -> tuple[Floats, Floats]:
    """The sweep SNR (L) and the misfits (L, 5) once the linear `solution` is taken out as well."""
    count, slices, rows, columns = links.values.shape
    irs, tx, rx = projection.probes
    core = np.zeros((count, math.prod(_CORE_SHAPE)), dtype=complex)
    core[:, _TERM_PLACES] = (solution[:, None] @ model.derivatives)[:, 0]
    core[:, 0] += 1.0
    core *= projection.gain[:, None]
    slice_cores = (irs.conj().swapaxes(1, 2) @ core.reshape(count, IRS_BASIS, -1)).reshape(
        count, slices, STATION_BASIS, STATION_BASIS
    )
    # Seen through one station's fitted beam, the samples form a matrix over the other hop.
    tx_hop = projection.over_rx[:, :, 0].reshape(count, slices, rows).astype(complex)
    rx_hop = (tx[:, None, :1].astype(links.values.dtype) @ links.values)[:, :, 0].astype(complex)
    tx_left = tx_hop - (slice_cores * model.rx.gram[:, None, None, 0]).sum(3) @ tx.conj()
    rx_left = rx_hop - (slice_cores * model.tx.gram[:, None, 0, :, None]).sum(2) @ rx.conj()
    misfit = np.empty((count, PATH_MISFITS))
    misfit[:, 0] = _energy(irs[:, :1] @ tx_left)
    misfit[:, 1] = _energy(irs[:, :1] @ rx_left)
    misfit[:, 2] = _energy(tx_left @ tx[:, 0, :, None])
    misfit[:, 3] = _energy(tx_left)
    misfit[:, 4] = _energy(rx_left)
    misfit[:, 3:] -= misfit[:, :2] + misfit[:, 2:3]
    # Fading and echoes on either hop stay within those two matrices; what lies outside is noise.
    energy = links.slice_energy.sum(1)
    outside = energy - _energy(tx_hop) - _energy(rx_hop) + _energy(tx_hop @ tx[:, 0, :, None])
    freedom = slices * (rows - 1) * (columns - 1)
    if not freedom:
        outside, freedom = energy - projection.energy, slices * rows * columns
    noise = np.maximum(outside, _ROUNDING[links.values.dtype] * energy) / freedom
    return projection.energy / noise, np.maximum(misfit, 0.0) / projection.energy[:, None]


def _energy(matrices: Complexes) -> Floats:
    parts = matrices.reshape(len(matrices), 1, -1).view(float)
    return (parts @ parts.swapaxes(1, 2))[:, 0, 0]
