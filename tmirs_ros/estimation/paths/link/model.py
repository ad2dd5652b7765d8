"""One path's samples as a function of its parameters, to first order.

The samples are an outer product of three factor vectors, and so is each of their derivatives, or
it is a short sum of such *terms*. Inner products of whole tensors then reduce to products of three
small ones, and no derivative is ever formed at full size. docs/theory.md, "The link model", has
the equations (L1) to (L5), and says how to add an unknown.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.results import DOPPLER_RATE, IRS_DRIFT
from tmirs_ros.model.geometry import ANGLES, DOPPLER, IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, sweep_times
from tmirs_ros.model.types import Complexes, Floats, Integers

# The devices, in the order of the samples' axes.
SURFACE, TRANSMITTER, RECEIVER = range(3)

# Rows of a device's basis: its response, and the slopes by its first and its second frequency; these
# three times time; and the response times half the time squared. The stations use only the first four.
RESPONSE, SLOPE_1, SLOPE_2, TIMED, TIMED_SLOPE_1, TIMED_SLOPE_2, TWICE_TIMED = range(7)
BASIS, STATION_BASIS = 7, 4

_TURN = 2j * math.pi


class Term(NamedTuple):
    """The outer product of one row of each device's basis. With all three left alone it is the path."""

    irs: int = RESPONSE
    tx: int = RESPONSE
    rx: int = RESPONSE


class Unknown(NamedTuple):
    """The samples' derivative by an unknown is `coefficient` times the sum of its `terms`.

    `deviation` is a prior in the unknown's unit, so wide that it matters only where a sweep says nothing.
    """

    terms: list[Term]
    deviation: float
    coefficient: complex = 1


# A path's parameters come first, in their order. The rest are small enough to stay linear.
UNKNOWNS = {
    "tx_frequency_1": Unknown([Term(tx=SLOPE_1)], 10.0),
    "tx_frequency_2": Unknown([Term(tx=SLOPE_2)], 10.0),
    "rx_frequency_1": Unknown([Term(rx=SLOPE_1)], 10.0),
    "rx_frequency_2": Unknown([Term(rx=SLOPE_2)], 10.0),
    "irs_frequency_1": Unknown([Term(irs=SLOPE_1)], 10.0),
    "irs_frequency_2": Unknown([Term(irs=SLOPE_2)], 10.0),
    "doppler": Unknown([Term(irs=TIMED), Term(tx=TIMED), Term(rx=TIMED)], 1e5, _TURN),
    "doppler_rate": Unknown([Term(irs=TWICE_TIMED)], 1e5, _TURN),
    "irs_drift_1": Unknown([Term(irs=TIMED_SLOPE_1)], 30.0),
    "irs_drift_2": Unknown([Term(irs=TIMED_SLOPE_2)], 30.0),
    "tx_drift_1": Unknown([Term(irs=TIMED, tx=SLOPE_1)], 10.0),
    "tx_drift_2": Unknown([Term(irs=TIMED, tx=SLOPE_2)], 10.0),
    "rx_drift_1": Unknown([Term(irs=TIMED, rx=SLOPE_1)], 10.0),
    "rx_drift_2": Unknown([Term(irs=TIMED, rx=SLOPE_2)], 10.0),
    "doppler_rate_within_codeword": Unknown([Term(irs=TIMED, tx=TIMED)], 1e4, _TURN),
    "gain_slope": Unknown([Term(irs=TIMED)], 30.0),
}
GAIN_SLOPE = list(UNKNOWNS).index("gain_slope")

PATH_TERM = 0
_TERMS = sorted({Term()}.union(*(unknown.terms for unknown in UNKNOWNS.values())))
IRS_ROWS, TX_ROWS, RX_ROWS = np.array(_TERMS).T
_COEFFICIENTS = np.array([[u.coefficient * (term in u.terms) for term in _TERMS] for u in UNKNOWNS.values()])
_ABSORBED = -_COEFFICIENTS.T
_TERM_PAIRS = np.array(
    [(device * BASIS + rows[:, None]) * BASIS + rows for device, rows in enumerate(np.array(_TERMS).T)]
)

# The prior keeps the information invertible, as where a frozen sweep says nothing of Doppler. It
# counts as those deviations would at a sweep SNR of 40 dB.
_PRIOR = np.diag([1e-4 / unknown.deviation**2 for unknown in UNKNOWNS.values()])
# Where codewords are all alike, the information can be so large that rounding swallows that prior.
_RIDGE = 1.0 + 5e-13 * np.eye(len(UNKNOWNS))


class SweepAxes:
    """The surface, the transmitter and a receiver side by side, so that one operation serves all three.

    `beams` and `elements` are each device's slice of the two joint axes, `owner` (3, beams) marks them.
    """

    def __init__(self, site: Site, shape: tuple[int, int, int], sample_period_s: float) -> None:
        arrays = (site.irs_array, site.tx_array, site.rx_array)
        self.beams, self.elements = _slices(shape), _slices([array.size for array in arrays])
        self.owner = np.eye(3).repeat(shape, 1)
        self.times = np.concatenate(sweep_times(shape, sample_period_s))
        self.carrier_phases = math.tau * np.array([self.times, self.owner[SURFACE] * self.times**2 / 2.0])
        self.slopes = np.hstack([np.vstack([np.ones(a.size), _TURN * a.offsets.T]) for a in arrays])
        # An element's response is its row's times its column's, which takes far fewer exponentials.
        sides = [side for array in arrays for side in array.shape]
        lines = _slices(sides)
        self.line_phases = np.zeros((IRS.stop, sum(sides)))
        for column, line, side in zip(np.r_[IRS, TX, RX], lines, sides, strict=True):
            self.line_phases[column, line] = math.tau * (np.arange(side) - (side - 1) / 2.0)
        starts = np.array([line.start for line in lines]).reshape(3, 2, 1)
        self.lines = np.hstack(
            [np.indices(a.shape).reshape(2, -1) + at for a, at in zip(arrays, starts, strict=True)]
        )


@dataclass(frozen=True, eq=False)
class LinkModel:
    """P paths, linearised, apart from their `carrier` (P, 1, beams).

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
    carrier: Complexes

    def probes(self) -> Complexes:
        """The basis (P, 7, beams) with the carrier, conjugated."""
        return (self.basis * self.carrier).conj()


def linearise_links(
    site: Site,
    plan: BeamPlan,
    receiver: Integers,
    parameters: Floats,
    beam_weights: Floats | None = None,
    trends: Complexes | None = None,
) -> LinkModel:
    """The model of the paths with `parameters` (P, 10) to the receivers numbered `receiver` (P).

    `beam_weights` and `trends` are those of `LinkSamples`.
    """
    axes, count = _axes(site, plan.shape, plan.sample_period_s), len(receiver)
    lines = np.exp(1j * (parameters[:, ANGLES] @ axes.line_phases)).take(axes.lines, 1)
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
    slices = plan.shape[SURFACE]
    if beam_weights is not None:
        responses[:, :, slices:] *= beam_weights[:, None]
    timed = responses * axes.times
    basis = np.concatenate([responses, timed, timed[:, RESPONSE, None] * (0.5 * axes.times)], axis=1)  # (L2)
    carrier = np.exp(1j * (parameters[:, None, DOPPLER : DOPPLER_RATE + 1] @ axes.carrier_phases))
    if trends is not None and trends.size:
        unwound = trends.conj() * carrier[:, :, :slices]
        basis[:, :, :slices] -= basis[:, :, :slices] @ unwound.swapaxes(1, 2) @ unwound.conj()
    scale = (np.abs(basis[:, RESPONSE]) ** 2 @ axes.owner.T + 1e-60) ** -0.5
    basis *= (scale @ axes.owner)[:, None]
    by_device = (basis.conj()[:, None] * axes.owner[:, None]).reshape(count, 3 * BASIS, -1)
    gram = (by_device @ basis.swapaxes(1, 2)).reshape(count, 3, BASIS, BASIS)

    pairs = gram.reshape(count, -1).take(_TERM_PAIRS, 1)
    products = pairs[:, SURFACE] * pairs[:, TRANSMITTER] * pairs[:, RECEIVER]  # (L3)
    derivatives = _COEFFICIENTS[None].repeat(count, 0)
    derivatives[:, :, PATH_TERM] = products[:, PATH_TERM] @ _ABSORBED
    overlaps = (derivatives.conj() @ products @ derivatives.swapaxes(1, 2)).real
    information = 2.0 * _RIDGE * overlaps + _PRIOR  # (L4)
    return LinkModel(axes, weights, scale, basis, gram, derivatives, information, carrier)


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


_axes = lru_cache(maxsize=32)(SweepAxes)
