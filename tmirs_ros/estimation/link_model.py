"""One path's samples as a function of its parameters, to first order.

The samples are an outer product of three factor vectors, and so is each of their derivatives, or
it is a short sum of such *terms*. Inner products of whole tensors then reduce to products of three
small ones, and no derivative is ever formed at full size.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import DOPPLER, IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats, Integers

# After the seven observables and these, the unknowns are small enough to stay linear: the stations'
# drifts, the Doppler shift's change within one of the surface's codewords, and the gain's slope.
DOPPLER_RATE = 7
IRS_DRIFT = slice(8, 10)
GAIN_SLOPE = -1

# Rows of the three bases. Each has the response, its two slopes, and the response times time; the
# surface's goes on with the two slopes times time and the response times half the time squared.
IRS_BASIS, STATION_BASIS = 7, 4

# For each unknown: its derivative's terms, as rows in the surface, TX and RX bases; their
# coefficient; and a deviation so wide that it matters only where a sweep says nothing.
_TURN = 2j * math.pi
_UNKNOWNS = [
    *(([term], 1, 10.0) for term in [(0, 1, 0), (0, 2, 0), (0, 0, 1), (0, 0, 2), (1, 0, 0), (2, 0, 0)]),
    ([(3, 0, 0), (0, 3, 0), (0, 0, 3)], _TURN, 1e5),
    ([(6, 0, 0)], _TURN, 1e5),
    *(([term], 1, 30.0) for term in [(4, 0, 0), (5, 0, 0)]),
    *(([term], 1, 10.0) for term in [(3, 1, 0), (3, 2, 0), (3, 0, 1), (3, 0, 2)]),
    ([(3, 3, 0)], _TURN, 1e4),
    ([(3, 0, 0)], 1, 30.0),
]
_TERMS = sorted({(0, 0, 0)}.union(*(terms for terms, _, _ in _UNKNOWNS)))  # the first is the path itself
IRS_ROWS, TX_ROWS, RX_ROWS = np.array(_TERMS).T
_COEFFICIENTS = np.array([[value * (term in terms) for term in _TERMS] for terms, value, _ in _UNKNOWNS])
_IRS_PAIRS = IRS_ROWS[:, None] * IRS_BASIS + IRS_ROWS
_TX_PAIRS = TX_ROWS[:, None] * STATION_BASIS + TX_ROWS
_RX_PAIRS = RX_ROWS[:, None] * STATION_BASIS + RX_ROWS

# The prior keeps the information invertible, as where a frozen sweep says nothing of Doppler. It
# counts as those deviations would at a sweep SNR of 40 dB.
_PRIOR = np.diag([1e-4 / deviation**2 for _, _, deviation in _UNKNOWNS])


@dataclass(frozen=True, eq=False)
class Factor:
    """One device's part in P paths, without the carrier.

    `basis` (P, rows, D) is scaled so that the response has unit norm; `weights` (P, N) are the
    element responses with the same scale, and `gram` (P, rows, rows) holds the basis' products.
    """

    basis: Complexes
    weights: Complexes
    gram: Complexes


@dataclass(frozen=True, eq=False)
class LinkModel:
    """P paths, linearised.

    `derivatives` (P, unknowns, terms) writes the derivative by each unknown in terms, less the part that
    the unknown gain absorbs. `information` (P, unknowns, unknowns) is Fisher's, per unit of sweep SNR.
    """

    irs: Factor
    tx: Factor
    rx: Factor
    derivatives: Complexes
    information: Floats


def linearise_links(site: Site, plan: BeamPlan, receiver: Integers, parameters: Floats) -> LinkModel:
    """The model of the paths with `parameters` (P, 10) to the receivers numbered `receiver` (P)."""
    irs_times, tx_times, rx_times = plan.times
    irs = _surface_factor(site.irs_array, plan.irs_codebook, parameters, irs_times)
    tx = _station_factor(site.tx_array, plan.tx_codebook, parameters[:, TX], tx_times)
    rx = _station_factor(site.rx_array, plan.rx_codebook[receiver], parameters[:, RX], rx_times)
    count = len(receiver)
    gram = irs.gram.reshape(count, -1).take(_IRS_PAIRS, 1)
    gram *= tx.gram.reshape(count, -1).take(_TX_PAIRS, 1)
    gram *= rx.gram.reshape(count, -1).take(_RX_PAIRS, 1)
    derivatives = np.empty((count, *_COEFFICIENTS.shape), dtype=complex)
    derivatives[:] = _COEFFICIENTS
    derivatives[:, :, 0] = -(gram[:, 0] @ _COEFFICIENTS.T)
    information = 2.0 * (derivatives.conj() @ gram @ derivatives.transpose(0, 2, 1)).real + _PRIOR
    return LinkModel(irs, tx, rx, derivatives, information)


def carrier(plan: BeamPlan, parameters: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """The Doppler phase (P, D) along the surface's, the transmitter's and the receiver's axis."""
    irs_times, tx_times, rx_times = plan.times
    doppler, rate = parameters[:, DOPPLER, None], parameters[:, DOPPLER_RATE, None]
    turning = _TURN * doppler
    return (
        np.exp((turning + (_TURN / 2.0) * rate * irs_times) * irs_times),
        np.exp(turning * tx_times),
        np.exp(turning * rx_times),
    )


@lru_cache(maxsize=32)
def _slopes(array: PlanarArray) -> Complexes:
    """What turns element responses into themselves and their two derivatives: (3, N)."""
    return np.vstack([np.ones(array.size), _TURN * array.offsets.T])


def _station_factor(array: PlanarArray, codebook: Complexes, frequencies: Floats, times: Floats) -> Factor:
    weights = array.steering(frequencies)
    basis = np.empty((len(weights), STATION_BASIS, len(times)), dtype=complex)
    basis[:, :3] = (weights[:, None] * _slopes(array)) @ codebook.swapaxes(-1, -2)
    basis[:, 3] = basis[:, 0] * times
    return _normalised(basis, weights)


def _surface_factor(array: PlanarArray, codebook: Complexes, parameters: Floats, times: Floats) -> Factor:
    weights = array.steering(parameters[:, IRS])
    drift = parameters[:, None, IRS_DRIFT]
    if drift.any():
        codebook = codebook * array.steering(drift * times[:, None])
    basis = np.empty((len(weights), IRS_BASIS, len(times)), dtype=complex)
    basis[:, :3] = (weights[:, None] * _slopes(array)) @ codebook.swapaxes(-1, -2)
    basis[:, 3:6] = basis[:, :3] * times
    basis[:, 6] = basis[:, 3] * (times / 2.0)
    return _normalised(basis, weights)


def _normalised(basis: Complexes, weights: Complexes) -> Factor:
    gram = basis.conj() @ basis.transpose(0, 2, 1)
    power = 1.0 / (gram[:, :1, :1].real + 1e-60)
    scale = np.sqrt(power)
    return Factor(basis * scale, weights * scale[:, 0], gram * power)
