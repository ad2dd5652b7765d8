"""One path's samples as a function of its parameters, to first order.

The samples are an outer product of three factor vectors, and so is each of their derivatives, or
it is a short sum of such *terms*. Inner products of whole tensors then reduce to products of three
small ones, and no derivative is ever formed at full size.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from tmirs_ros.model.geometry import ANGLES, DOPPLER, IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, sweep_times
from tmirs_ros.model.types import Complexes, Floats, Integers

# After the seven observables and these, the unknowns are small enough to stay linear: the stations'
# drifts, the Doppler shift's change within one of the surface's codewords, and the gain's slope.
DOPPLER_RATE = 7
IRS_DRIFT = slice(8, 10)
GAIN_SLOPE = -1

# Rows of a device's basis: the response and its two slopes, these three times time, and the response
# times half the time squared. The stations' terms use only the first four.
BASIS, STATION_BASIS = 7, 4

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
_ABSORBED = -_COEFFICIENTS.T
_TERM_PAIRS = np.array(
    [(device * BASIS + rows[:, None]) * BASIS + rows for device, rows in enumerate(np.array(_TERMS).T)]
)

# The prior keeps the information invertible, as where a frozen sweep says nothing of Doppler. It
# counts as those deviations would at a sweep SNR of 40 dB.
_PRIOR = np.diag([1e-4 / deviation**2 for _, _, deviation in _UNKNOWNS])


class SweepAxes:
    """The surface, the transmitter and a receiver side by side, so that one operation serves all three.

    `beams` and `elements` are each device's slice of the two joint axes, `owner` (3, beams) marks them.
    """

    def __init__(self, site: Site, shape: tuple[int, int, int], sample_period_s: float) -> None:
        arrays = (site.irs_array, site.tx_array, site.rx_array)
        self.beams, self.elements = _slices(shape), _slices([array.size for array in arrays])
        self.owner = np.eye(3).repeat(shape, 1)
        self.times = np.concatenate(sweep_times(shape, sample_period_s))
        self.carrier_phases = _TURN * np.array([self.times, self.owner[0] * self.times**2 / 2.0])
        self.slopes = np.hstack([np.vstack([np.ones(a.size), _TURN * a.offsets.T]) for a in arrays])
        # An element's response is its row's times its column's, which takes far fewer exponentials.
        sides = [side for array in arrays for side in array.shape]
        lines = _slices(sides)
        self.line_phases = np.zeros((IRS.stop, sum(sides)), dtype=complex)
        for column, line, side in zip(np.r_[IRS, TX, RX], lines, sides, strict=True):
            self.line_phases[column, line] = _TURN * (np.arange(side) - (side - 1) / 2.0)
        starts = np.array([line.start for line in lines]).reshape(3, 2, 1)
        self.lines = np.hstack(
            [np.indices(a.shape).reshape(2, -1) + at for a, at in zip(arrays, starts, strict=True)]
        )


@dataclass(frozen=True, eq=False)
class LinkModel:
    """P paths, linearised, without the carrier.

    `basis` (P, 7, beams) is the element responses `weights` (P, elements) and their derivatives through
    the codewords, times the `scale` (P, 3) that gives each device's response unit norm. `gram`
    (P, 3, 7, 7) holds each device's products of its rows. `derivatives` (P, unknowns, terms) writes the
    derivative by each unknown in terms, less the part that the unknown gain absorbs. `information`
    (P, unknowns, unknowns) is Fisher's, per unit of sweep SNR.
    """

    axes: SweepAxes
    weights: Complexes
    scale: Floats
    basis: Complexes
    gram: Complexes
    derivatives: Complexes
    information: Floats

    def probes(self, parameters: Floats) -> Complexes:
        """The basis (P, 7, beams) with the carrier of `parameters`, conjugated."""
        carrier = np.exp(parameters[:, None, DOPPLER : DOPPLER_RATE + 1] @ self.axes.carrier_phases)
        return (self.basis * carrier).conj()


def linearise_links(site: Site, plan: BeamPlan, receiver: Integers, parameters: Floats) -> LinkModel:
    """The model of the paths with `parameters` (P, 10) to the receivers numbered `receiver` (P)."""
    axes, count = _axes(site, plan.shape, plan.sample_period_s), len(receiver)
    lines = np.exp(parameters[:, ANGLES] @ axes.line_phases).take(axes.lines, 1)
    weights = lines[:, 0] * lines[:, 1]
    surface = plan.irs_codebook
    if np.count_nonzero(drift := parameters[:, None, IRS_DRIFT]):
        surface = surface * site.irs_array.steering(drift * plan.times[0][:, None])
    sloped = weights[:, None] * axes.slopes
    codebooks = (surface, plan.tx_codebook, plan.rx_codebook.take(receiver, 0))
    responses = np.concatenate(
        [
            sloped[:, :, part] @ book.swapaxes(-1, -2)
            for part, book in zip(axes.elements, codebooks, strict=True)
        ],
        axis=2,
    )
    scale = (np.abs(responses[:, 0]) ** 2 @ axes.owner.T + 1e-60) ** -0.5
    responses *= (scale @ axes.owner)[:, None]
    timed = responses * axes.times
    basis = np.concatenate([responses, timed, timed[:, :1] * (0.5 * axes.times)], axis=1)
    by_device = (basis.conj()[:, None] * axes.owner[:, None]).reshape(count, 3 * BASIS, -1)
    gram = (by_device @ basis.swapaxes(1, 2)).reshape(count, 3, BASIS, BASIS)

    pairs = gram.reshape(count, -1).take(_TERM_PAIRS, 1)
    products = pairs[:, 0] * pairs[:, 1] * pairs[:, 2]
    derivatives = _COEFFICIENTS[None].repeat(count, 0)
    derivatives[:, :, 0] = products[:, 0] @ _ABSORBED
    information = 2.0 * (derivatives.conj() @ products @ derivatives.swapaxes(1, 2)).real + _PRIOR
    return LinkModel(axes, weights, scale, basis, gram, derivatives, information)


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


_axes = lru_cache(maxsize=32)(SweepAxes)
