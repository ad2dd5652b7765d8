"""Maximum-likelihood refinement of one path a link and of the surface's timing offset, and its residual."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.model import (
    BASIS,
    GAIN_SLOPE,
    IRS_ROWS,
    PATH_TERM,
    RESPONSE,
    RX_ROWS,
    STATION_BASIS,
    SURFACE,
    TIMING_OFFSET,
    TX_ROWS,
    UNKNOWNS,
    LinkModel,
)
from tmirs_ros.estimation.paths.link.residual import Residual, measure_residual, realigned
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.results import DOPPLER_RATE, IRS_DRIFT, PATH_PARAMETERS, Paths
from tmirs_ros.model.geometry import DOPPLER
from tmirs_ros.model.limits import MIN_RECEIVERS
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats

_CORE_SHAPE = (BASIS, STATION_BASIS, STATION_BASIS)
_TERM_PLACES = np.ravel_multi_index((IRS_ROWS, TX_ROWS, RX_ROWS), _CORE_SHAPE)
_NONLINEAR = slice(TIMING_OFFSET + 1)
_WITH_AND_WITHOUT_DOPPLER = 1.0 - np.outer([0, 1], np.arange(_NONLINEAR.stop) == DOPPLER)


@dataclass(frozen=True, eq=False)
class Fit:
    """One of the `paths` for each of the `links`, at the `timing_offset` in samples that they share."""

    links: LinkSamples
    paths: Paths
    timing_offset: float
    residual: Residual
    carrier: Complexes  # (L, D_irs) over the surface's codewords
    courses: Complexes  # (L, 7, D_irs) the surface's rows of the punctual path, with that carrier
    gains: Complexes  # (L, 7, pairs) how much of each row a pair of beams holds

    def on_time(self, row: int) -> tuple[LinkSamples, Complexes]:
        """One link as a punctual surface would have given it, and the fitted path's part in its values."""
        link, at = replace(self.links.select(np.array([row])), timing_offset=0.0), slice(row, row + 1)
        path = self.courses[at].swapaxes(1, 2) @ self.gains[at]
        if self.timing_offset:
            left = realigned(self.residual.by_pair[at], self.carrier[at], self.timing_offset)
            link = link.with_values(path + left)
        return link, path.reshape(link.values.shape)


def fit_links(
    site: Site, links: LinkSamples, start: Floats, least_snr: float = thresholds.DETECTION_SNR
) -> Fit:
    """Gauss-Newton from `start` (L, 10). A link that does not settle, or last, gets an SNR of 0.

    One that cannot reach `least_snr` is given up. The timing offset stays within the sample in which that of
    the `links` lies, and zero stays zero.
    """
    plan, parameters, offset = links.plan, start.copy(), links.timing_offset
    energy, half_s = links.slice_energy.sum(1), plan.duration_s / 2.0
    least_drift = thresholds.LINEAR_DRIFT_PHASE / (math.pi * max(site.irs_array.shape) * half_s + 1e-300)
    held = _held_still(site, plan)
    for iteration in range(thresholds.MAX_ITERATIONS):
        model = links.model(site, parameters, offset)
        irs, tx, rx = _device_rows(model, links.values.dtype)
        terms = _project(links, irs, tx, rx)
        overlap = terms[:, PATH_TERM] + 1e-100
        fitted = np.abs(overlap) ** 2 / model.energy
        score = 2.0 * (model.jacobian.conj() @ (terms / overlap[:, None])[..., None]).real
        if offset:
            weights = fitted / np.maximum(energy - fitted, 1e-6 * energy)
            solution, offset = _solve_together(plan, model.information + held, score, weights, offset)
        else:
            solution = np.linalg.solve(model.information + held, score)[..., 0]  # (L5) of docs/theory.md
        step = solution[:, None, _NONLINEAR] * _WITH_AND_WITHOUT_DOPPLER
        step[..., IRS_DRIFT] *= np.abs(step[..., IRS_DRIFT]) > least_drift
        sizes = 0.5 * (step @ model.information[:, _NONLINEAR, _NONLINEAR] * step).sum(2)
        damping = np.sqrt(thresholds.MAX_STEP / np.maximum(sizes[:, :1], thresholds.MAX_STEP))
        parameters += step[:, 0, :PATH_PARAMETERS] * damping
        states = [*map(partial(_state, plan, least_snr), sizes.tolist(), fitted.tolist(), energy.tolist())]
        # A hidden link has no peak near its prediction; another start serves it better than more steps.
        can_go_on = plan.is_steered and iteration > 0 and states.count("settled") >= MIN_RECEIVERS
        if "nearing" not in states and (can_go_on or "astray" not in states):
            break

    gain, carrier = (overlap / model.energy)[:, None], model.carrier[:, 0, model.beams[SURFACE]]
    amounts = (solution[:, None] @ model.jacobian)[:, 0]
    amounts[:, PATH_TERM] += 1.0
    in_pairs = _expand(amounts * gain, tx, rx)
    left = irs.swapaxes(1, 2) @ in_pairs
    np.subtract(links.by_pair, left, out=left)
    factors = irs[:, RESPONSE], tx[:, 0, RESPONSE], rx[:, 0, RESPONSE]
    residual = measure_residual(links, left, realigned(left, carrier, offset), *factors)
    fitted *= 1.0 + sizes[:, 0]  # what the last step has gained
    snr = fitted / residual.noise
    # A link that a blockage cuts short says little of the sweep's middle, and less than it seems to.
    swell = np.maximum(np.abs(solution[:, GAIN_SLOPE]) * half_s - thresholds.MAX_SWELL, 0.0)
    lasts = swell * swell * snr < 1.5 * SIGMAS**2  # its variance is 1.5 / snr
    snr *= lasts & (sizes[:, 0] < thresholds.UNSETTLED)
    paths = Paths(links.receiver, parameters, snr, residual.misfit / fitted[:, None], links.beam_weights)
    return Fit(links, paths, offset, residual, carrier, irs[:, :BASIS], in_pairs[:, :BASIS])


def _solve_together(
    plan: BeamPlan, information: Floats, score: Floats, snr: Floats, offset: float
) -> tuple[Floats, float]:
    """The links' steps (L, unknowns) with one timing offset for all, and that offset."""
    sides = np.zeros((*score.shape[:2], 2))
    sides[..., :1], sides[:, TIMING_OFFSET, 1] = score, 1.0
    alone, lever = np.linalg.solve(information, sides).transpose(2, 0, 1)
    own, variance = alone[:, TIMING_OFFSET], lever[:, TIMING_OFFSET]
    weights = snr / variance
    wanted = offset + float(weights @ own / (weights.sum() + 1e-300))
    # The model is linear in the offset only while the codeword changes within the same sample.
    whole, sign = min(int(abs(offset)), plan.shape[1] * plan.shape[2] - 1), math.copysign(1.0, offset)
    new = sign * min(max(sign * wanted, whole), whole + 1)
    return alone + lever * ((new - offset - own) / variance)[:, None], new


def _held_still(site: Site, plan: BeamPlan) -> Floats | float:
    """Information to add, so that changes within the sweep stay at zero where few codewords cannot tell."""
    if plan.shape[SURFACE] >= thresholds.MIN_BEAMS_FOR_DRIFT:
        return 0.0
    held = np.zeros(len(UNKNOWNS))
    held[IRS_DRIFT] = held[GAIN_SLOPE] = 1e6
    chirp_phase = math.pi * thresholds.MAX_ACCELERATION / site.wavelength * plan.duration_s**2 / 2.0
    held[DOPPLER_RATE] = 1e6 * (chirp_phase < thresholds.LINEAR_DRIFT_PHASE)
    return np.diag(held)


def _state(
    plan: BeamPlan, least_snr: float, sizes: list[float], fitted: float, energy: float
) -> Literal["noise", "astray", "nearing", "settled"]:
    """Convergence is quadratic, so a step leaves an error of about the square of its size.

    A step of the Doppler shift leaves a fifth of that, spread over all the surface's codewords.
    """
    size, without_doppler = sizes
    rough_snr = fitted * math.prod(plan.shape) / max(energy - fitted * (1.0 + size), 1e-6 * energy, 1e-300)
    error = without_doppler**2 + size**2 / (5.0 * plan.shape[SURFACE])
    if rough_snr * (1.0 + size) ** 2 < least_snr:  # even if the step gains twice what it promises
        return "noise"
    if not size < thresholds.UNSETTLED:
        return "astray"
    return "settled" if error * max(rough_snr, 100.0) < thresholds.SETTLED else "nearing"


def _device_rows(model: LinkModel, precision: np.dtype) -> tuple[Complexes, Complexes, Complexes]:
    """With the carrier: the surface's rows (L, 7 parts, D_irs), and each station's (L, parts, 5, D)."""
    rows, (irs, tx, rx) = (model.basis * model.carrier).astype(precision, copy=False), model.beams
    stations = rows.reshape(len(rows), -1, BASIS, rows.shape[2])[:, :, :STATION_BASIS]
    return rows[..., irs], stations[..., tx], stations[..., rx]


def _project(links: LinkSamples, irs: Complexes, tx: Complexes, rx: Complexes) -> Complexes:
    """The samples' inner products (L, terms) with the terms: the one pass over the data that a step takes."""
    count, parts, _, columns = rx.shape
    over_irs = (irs.conj() @ links.by_pair).reshape(count, parts, -1, columns)
    over_rx = (over_irs @ rx.conj().swapaxes(2, 3)).reshape(count, parts, BASIS, -1, STATION_BASIS)
    core = (tx.conj()[:, :, None] @ over_rx).reshape(count, parts, -1)
    return core.take(_TERM_PLACES, 2).sum(1, dtype=complex)


def _expand(amounts: Complexes, tx: Complexes, rx: Complexes) -> Complexes:
    """What these `amounts` (L, terms) of the terms put in each row of the surface: (L, 7 parts, pairs)."""
    count, parts = tx.shape[:2]
    core = np.zeros((count, math.prod(_CORE_SHAPE)), tx.dtype)
    core[:, _TERM_PLACES] = amounts
    over_rx = (core.reshape(count, 1, -1, STATION_BASIS) @ rx).reshape(count, parts, BASIS, STATION_BASIS, -1)
    return (tx.swapaxes(2, 3)[:, :, None] @ over_rx).reshape(count, parts * BASIS, -1)
