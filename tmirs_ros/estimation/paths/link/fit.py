"""Maximum-likelihood refinement of one path a link, and a measurement of what it leaves."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.model import (
    BASIS,
    GAIN_SLOPE,
    IRS_ROWS,
    PATH_TERM,
    RECEIVER,
    RESPONSE,
    RX_ROWS,
    STATION_BASIS,
    SURFACE,
    TRANSMITTER,
    TX_ROWS,
    UNKNOWNS,
    linearise_links,
)
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.results import DOPPLER_RATE, IRS_DRIFT, PATH_PARAMETERS, Paths
from tmirs_ros.model.geometry import IRS, OBSERVABLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats

_ROUNDING = {np.dtype(np.complex64): 1e-5, np.dtype(np.complex128): 1e-10}  # of a link's energy
_CORE_SHAPE = (BASIS, STATION_BASIS, STATION_BASIS)
_TERM_PLACES = np.ravel_multi_index((IRS_ROWS, TX_ROWS, RX_ROWS), _CORE_SHAPE)


class Residual(NamedTuple):
    """What a fit leaves of L links. docs/theory.md, "The errors of a path", explains the parts."""

    noise: Floats  # (L) one sample's power: (E1)
    misfit: Floats  # (L, 5) as in `Paths`
    over_hops: Complexes  # (L, D_irs, D_tx + D_rx) through the other station's fitted beam
    beam_energy: Floats  # (L, D_tx + D_rx) of those columns
    in_surface: Complexes  # (L, D_irs) through both fitted beams
    surface_energy: Floats  # (L) of that


class Fit:
    """One of the `paths` for each of the `links`, and their `residual`."""

    def __init__(self, links: LinkSamples, paths: Paths, residual: Residual, projection: _Projection) -> None:
        self.links, self.paths, self.residual, self._projection = links, paths, residual, projection

    @property
    def surface_probe(self) -> Complexes:
        """The path's unit course (L, D_irs) over the surface's codewords, conjugated."""
        return self._projection.probes[SURFACE][:, RESPONSE]

    @property
    def surface_carrier(self) -> Complexes:
        """The carrier's part (L, D_irs) in that course."""
        model = self._projection.model
        return model.carrier[:, 0, model.axes.beams[SURFACE]]

    def surface_moved(self, before: Floats) -> Floats:
        """By how many standard deviations (L) the surface's course differs from that of `before` (L, 10)."""
        course = slice(IRS.start, OBSERVABLES)
        step = (self.paths.parameters - before)[:, None, course]
        size = (step @ self._projection.model.information[:, course, course] @ step.swapaxes(1, 2)).ravel()
        return np.sqrt(size * self._projection.energy / self.residual.noise)

    @property
    def pair_snr(self) -> Floats:
        """The path's energy (L, pairs) in each pair of beams, over one sample's noise."""
        tx, rx = (np.abs(probes[:, RESPONSE]) ** 2 for probes in self._projection.probes[TRANSMITTER:])
        snr = self._projection.energy / self.residual.noise
        return (tx[:, :, None] * (rx * snr[:, None])[:, None]).reshape(len(snr), -1)


def fit_links(site: Site, links: LinkSamples, start: Floats) -> Fit:
    """Gauss-Newton from `start` (L, 10). A link that does not settle, or last, gets an SNR of 0."""
    plan, parameters = links.plan, start.copy()
    energy, half_s = links.slice_energy.sum(1), plan.duration_s / 2.0
    edge_phase = math.pi * max(site.irs_array.shape) * half_s
    held = _held_still(site, plan)
    for _ in range(thresholds.MAX_ITERATIONS):
        projection = _Projection(site, links, parameters)
        model = projection.model
        score = (model.derivatives.conj() @ projection.terms[..., None] / projection.gain[:, None, None]).real
        solution = np.linalg.solve(model.information + held, 2.0 * score)[..., 0]  # (L5) of docs/theory.md
        step = solution[:, :PATH_PARAMETERS].copy()
        step[:, IRS_DRIFT] *= np.abs(step[:, IRS_DRIFT]) * edge_phase > thresholds.LINEAR_DRIFT_PHASE
        curvature = model.information[:, :PATH_PARAMETERS, :PATH_PARAMETERS]
        sizes = (step[:, None] @ curvature @ step[..., None]).ravel() / 2.0
        parameters += step * np.sqrt(thresholds.MAX_STEP / np.maximum(sizes, thresholds.MAX_STEP))[:, None]
        rows = zip(sizes.tolist(), projection.energy.tolist(), energy.tolist(), strict=True)
        if all(_finished(*row, links.values[0].size) for row in rows):
            break
    residual = _measure_residual(links, energy, projection, solution)
    snr = projection.energy / residual.noise
    # A link that a blockage cuts short says little of the sweep's middle, and less than it seems to.
    swell = np.maximum(np.abs(solution[:, GAIN_SLOPE]) * half_s - thresholds.MAX_SWELL, 0.0)
    sound = (sizes < thresholds.UNSETTLED) & (swell * swell * snr < thresholds.CHANCE_SWELL)
    paths = Paths(links.receiver, parameters, snr * sound, residual.misfit, links.beam_weights)
    return Fit(links, paths, residual, projection)


def path_samples(site: Site, links: LinkSamples, parameters: Floats) -> Complexes:
    """The part (L, D_irs, D_tx, D_rx) of each link's samples that the path with `parameters` explains."""
    projection = _Projection(site, links, parameters)
    irs, tx, rx = (probes[:, RESPONSE].conj() for probes in projection.probes)
    irs = irs * projection.gain[:, None].astype(irs.dtype)
    return (irs[:, :, None] * tx[:, None])[..., None] * rx[:, None, None]


def _held_still(site: Site, plan: BeamPlan) -> Floats | float:
    """Information to add, so that changes within the sweep stay at zero where few codewords cannot tell."""
    if plan.shape[SURFACE] >= thresholds.MIN_BEAMS_FOR_DRIFT:
        return 0.0
    held = np.zeros(len(UNKNOWNS))
    held[IRS_DRIFT] = held[GAIN_SLOPE] = 1e6
    chirp_phase = math.pi * thresholds.MAX_ACCELERATION / site.wavelength * plan.duration_s**2 / 2.0
    held[DOPPLER_RATE] = 1e6 * (chirp_phase < thresholds.LINEAR_DRIFT_PHASE)
    return np.diag(held)


def _finished(step_size: float, fitted: float, energy: float, samples: int) -> bool:
    """Convergence is quadratic, so a step leaves an error of about the square of its size."""
    rough_snr = fitted * samples / max(energy - fitted * (1.0 + step_size), 1e-6 * energy, 1e-300)
    return (
        rough_snr < thresholds.HOPELESS_SNR
        or step_size * step_size * max(rough_snr, 100.0) < thresholds.SETTLED
    )


class _Projection:
    """The samples' inner products with a model's `terms`: the one pass over the data that a step takes."""

    def __init__(self, site: Site, links: LinkSamples, parameters: Floats) -> None:
        self.model = model = linearise_links(
            site, links.plan, links.receiver, parameters, links.beam_weights, links.trends
        )
        count, slices, rows, columns = links.values.shape
        probes = model.probes().astype(links.values.dtype, copy=False)
        at_irs, at_tx, at_rx = model.axes.beams
        self.probes = probes[:, :, at_irs], probes[:, :STATION_BASIS, at_tx], probes[:, :STATION_BASIS, at_rx]
        irs, tx, rx = self.probes
        self.over_rx = links.values.reshape(count, -1, columns) @ rx.swapaxes(1, 2).copy()
        over_both = (irs @ self.over_rx.reshape(count, slices, -1)).reshape(count, BASIS, rows, -1)
        self.terms = (tx[:, None] @ over_both).reshape(count, -1).take(_TERM_PLACES, 1).astype(complex)
        self.gain = self.terms[:, PATH_TERM] + 1e-100
        self.energy = np.abs(self.gain) ** 2


def _measure_residual(
    links: LinkSamples, energy: Floats, projection: _Projection, solution: Floats
) -> Residual:
    """Once the linear `solution` is taken out as well."""
    count, slices, rows, columns = links.values.shape
    model, (irs, tx, rx) = projection.model, projection.probes
    core = np.zeros((count, math.prod(_CORE_SHAPE)), dtype=complex)
    core[:, _TERM_PLACES] = (solution[:, None] @ model.derivatives)[:, 0]
    core[:, PATH_TERM] += 1.0
    core = (core * projection.gain[:, None]).reshape(count, *_CORE_SHAPE)
    # Seen through one station's fitted beam, the samples form a matrix over the other hop.
    tx_hop = projection.over_rx[:, :, RESPONSE].reshape(count, slices, rows)
    hops = np.concatenate([tx_hop, (tx[:, None, RESPONSE, None] @ links.values)[:, :, 0]], axis=2)
    tx_core = (core @ model.gram[:, None, RECEIVER, RESPONSE, :STATION_BASIS, None])[..., 0]
    rx_core = (model.gram[:, None, TRANSMITTER, RESPONSE, None, :STATION_BASIS] @ core)[:, :, 0]
    fitted = np.concatenate([tx_core @ tx.conj(), rx_core @ rx.conj()], axis=2).astype(hops.dtype)
    left = hops - irs.conj().swapaxes(1, 2) @ fitted
    stations, tx_beam = model.axes.owner[TRANSMITTER:, slices:].T, tx[:, RESPONSE, :, None]
    in_stations = np.abs((irs[:, RESPONSE, None] @ left)[:, 0]) ** 2 @ stations
    left_in_surface = left[:, :, :rows] @ tx_beam
    in_surface = _energy(left_in_surface)[:, None]
    beam_energy = (np.abs(left) ** 2).sum(1, dtype=float)
    over_hops = beam_energy @ stations - in_stations - in_surface
    # As if no codeword had gone to the trends, so that the misfits mean the same with any.
    restored = (slices - 1) / np.maximum(links.freedom[:, None] - 1, 1)
    misfit = np.concatenate(
        [in_stations, restored * in_surface, restored * np.maximum(over_hops, 0.0)], axis=1
    )
    # Fading and echoes on either hop stay within those two matrices; what lies outside is noise.
    outside = energy - _energy(hops) + _energy(tx_hop @ tx_beam)
    freedom = links.freedom * (rows - 1) * (columns - 1)
    if min(rows, columns) == 1:
        outside, freedom = energy - projection.energy, links.freedom * rows * columns
    noise = np.maximum(outside, _ROUNDING[links.values.dtype] * energy) / freedom
    misfit /= projection.energy[:, None]
    return Residual(noise, misfit, left, beam_energy, left_in_surface[:, :, 0], in_surface[:, 0])


def _energy(matrices: Complexes) -> Floats:
    parts = matrices.astype(complex, copy=False).reshape(len(matrices), 1, -1).view(float)
    return (parts @ parts.swapaxes(1, 2)).ravel()
