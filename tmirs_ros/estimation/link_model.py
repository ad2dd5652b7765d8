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

# After the seven observables. The stations' drifts are small enough to stay linear.
DOPPLER_RATE = 7
IRS_DRIFT = slice(8, 10)
UNKNOWNS = 14

# Rows of the three bases. Each has the response, its two slopes, and the response times time; the
# surface's goes on with the two slopes times time and the response times half the time squared.
IRS_BASIS, STATION_BASIS = 7, 4

# The unknown that a term belongs to, its rows in the surface, TX and RX bases, and its coefficient.
_TURN = 2j * math.pi
_TERM_TABLE = [
    (0, 0, 1, 0, 1),
    (1, 0, 2, 0, 1),
    (2, 0, 0, 1, 1),
    (3, 0, 0, 2, 1),
    (4, 1, 0, 0, 1),
    (5, 2, 0, 0, 1),
    (DOPPLER, 3, 0, 0, _TURN),
    (DOPPLER, 0, 3, 0, _TURN),
    (DOPPLER, 0, 0, 3, _TURN),
    (DOPPLER_RATE, 6, 0, 0, _TURN),
    (8, 4, 0, 0, 1),
    (9, 5, 0, 0, 1),
    (10, 3, 1, 0, 1),
    (11, 3, 2, 0, 1),
    (12, 3, 0, 1, 1),
    (13, 3, 0, 2, 1),
]
# Term 0 is the path itself.
IRS_ROWS, TX_ROWS, RX_ROWS = np.array([(0, 0, 0)] + [term[1:4] for term in _TERM_TABLE]).T
_COEFFICIENTS = np.zeros((UNKNOWNS, len(IRS_ROWS)), dtype=complex)
for _index, (_unknown, *_, _coefficient) in enumerate(_TERM_TABLE, 1):
    _COEFFICIENTS[_unknown, _index] = _coefficient
_IRS_PAIRS = IRS_ROWS[:, None] * IRS_BASIS + IRS_ROWS
_TX_PAIRS = TX_ROWS[:, None] * STATION_BASIS + TX_ROWS
_RX_PAIRS = RX_ROWS[:, None] * STATION_BASIS + RX_ROWS

# A faint prior keeps the information invertible where a sweep says nothing, as a frozen one says
# nothing of Doppler. It counts as these standard deviations would at a sweep SNR of 40 dB.
_PRIOR = np.diag(1e-4 / np.array([10.0] * 6 + [1e5, 1e5] + [30.0] * 2 + [10.0] * 4) ** 2)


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

    `derivatives` (P, 14, terms) writes the derivative by each unknown in terms, less the part that
    the unknown gain absorbs. `information` (P, 14, 14) is Fisher's, per unit of sweep SNR.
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
