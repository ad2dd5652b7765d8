"""One path's samples as a function of its parameters, to first order.

The samples are an outer product of three factor vectors, and so is each of their derivatives, or
it is a short sum of such *terms*. Inner products of whole tensors then reduce to products of three
small ones, and no derivative is ever formed at full size. docs/theory.md, "The link model", has
the equations (L1) to (L6), and says how to add an unknown.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.paths.link.response import beam_responses, plane_waves
from tmirs_ros.estimation.results import DOPPLER_RATE, IRS_DRIFT
from tmirs_ros.model.geometry import ANGLES, DOPPLER
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, sweep_times
from tmirs_ros.model.types import Complexes, Floats, Integers

# The devices, in the order of the samples' axes.
SURFACE, TRANSMITTER, RECEIVER = range(3)

# Rows of a device's basis: its response, and the derivatives by its first and its second frequency; the
# response times time, and times half the time squared; the derivatives times time. The stations use only
# five, and the receiver's fifth is its response under the one beam during which the codeword changes.
RESPONSE, PARTIAL_1, PARTIAL_2, TIMED, TWICE_TIMED, TIMED_PARTIAL_1, TIMED_PARTIAL_2 = range(7)
AT_CHANGE, STATION_BASIS, BASIS = 4, 5, 7
_SOURCE_ROWS = np.array([RESPONSE, PARTIAL_1, PARTIAL_2, RESPONSE, RESPONSE, PARTIAL_1, PARTIAL_2])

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


# A path's parameters come first, in their order, then the timing offset in samples. The rest stay linear.
UNKNOWNS = {
    "tx_frequency_1": Unknown([Term(tx=PARTIAL_1)], 10.0),
    "tx_frequency_2": Unknown([Term(tx=PARTIAL_2)], 10.0),
    "rx_frequency_1": Unknown([Term(rx=PARTIAL_1)], 10.0),
    "rx_frequency_2": Unknown([Term(rx=PARTIAL_2)], 10.0),
    "irs_frequency_1": Unknown([Term(irs=PARTIAL_1)], 10.0),
    "irs_frequency_2": Unknown([Term(irs=PARTIAL_2)], 10.0),
    "doppler": Unknown([Term(irs=TIMED), Term(tx=TIMED), Term(rx=TIMED)], 1e5, _TURN),
    "doppler_rate": Unknown([Term(irs=TWICE_TIMED)], 1e5, _TURN),
    "irs_drift_1": Unknown([Term(irs=TIMED_PARTIAL_1)], 30.0),
    "irs_drift_2": Unknown([Term(irs=TIMED_PARTIAL_2)], 30.0),
    "timing_offset": Unknown([Term(rx=AT_CHANGE)], 1e3),
    "tx_drift_1": Unknown([Term(irs=TIMED, tx=PARTIAL_1)], 10.0),
    "tx_drift_2": Unknown([Term(irs=TIMED, tx=PARTIAL_2)], 10.0),
    "rx_drift_1": Unknown([Term(irs=TIMED, rx=PARTIAL_1)], 10.0),
    "rx_drift_2": Unknown([Term(irs=TIMED, rx=PARTIAL_2)], 10.0),
    "doppler_rate_within_codeword": Unknown([Term(irs=TIMED, tx=TIMED)], 1e4, _TURN),
    "gain_slope": Unknown([Term(irs=TIMED)], 30.0),
}
TIMING_OFFSET, GAIN_SLOPE = map(list(UNKNOWNS).index, ("timing_offset", "gain_slope"))

PATH_TERM = 0
_TERMS = sorted({Term()}.union(*(unknown.terms for unknown in UNKNOWNS.values())))
IRS_ROWS, TX_ROWS, RX_ROWS = np.array(_TERMS).T
_COEFFICIENTS = np.array([[u.coefficient * (term in u.terms) for term in _TERMS] for u in UNKNOWNS.values()])
_ABSORBED = -_COEFFICIENTS.T

# The prior keeps the information invertible, as where a frozen sweep says nothing of Doppler. It
# counts as those deviations would at a sweep SNR of 40 dB.
_PRIOR = np.diag([1e-4 / unknown.deviation**2 for unknown in UNKNOWNS.values()])
# Where codewords are all alike, the information can be so large that rounding swallows that prior: a ridge.
_TWICE = 2.0 + 1e-12 * np.eye(len(UNKNOWNS))


@dataclass(frozen=True, eq=False)
class LinkModel:
    """P paths, linearised, apart from their `carrier` (P, 1, beams).

    The three devices lie side by side, each in its slice of `beams`, so that one operation serves all.
    `basis` (P, 7 parts, beams) holds the rows that their plane `waves` give: for the punctual path, which
    `scale` (P, 3) gives unit norm, then for each part that a timing offset adds. Their sum has `energy` (P).
    `gram` (P, 3, 7 parts, 7 parts) holds each device's products of its rows. `jacobian` (P, unknowns, terms)
    writes the derivative by each unknown in terms, less what the unknown gain absorbs. `information`
    (P, unknowns, unknowns) is Fisher's, per unit of sweep SNR.
    """

    beams: tuple[slice, slice, slice]
    waves: list[Complexes]
    carrier: Complexes
    scale: Floats
    basis: Complexes
    energy: Floats
    gram: Complexes
    jacobian: Complexes
    information: Floats

    def factors(self) -> tuple[Complexes, Complexes, Complexes]:
        """The punctual path's unit factors (P, D) of the three devices, with the carrier."""
        joint, (irs, tx, rx) = self.basis[:, RESPONSE] * self.carrier[:, 0], self.beams
        return joint[:, irs], joint[:, tx], joint[:, rx]


def linearise_links(
    site: Site,
    plan: BeamPlan,
    receiver: Integers,
    parameters: Floats,
    beam_weights: Floats | None = None,
    clutter: Complexes | None = None,
    timing_offset: float = 0.0,
) -> LinkModel:
    """The model of the paths with `parameters` (P, 10) to the receivers numbered `receiver` (P).

    The other arguments are those of `LinkSamples`.
    """
    axes, count, slices = _axes(plan.shape, plan.sample_period_s), len(receiver), plan.shape[SURFACE]
    surface, factors = plan.irs_codebook[None], axes.row_factors
    if timing_offset:
        neighbour = surface.take(axes.neighbours[int(timing_offset < 0.0)], 1)
        surface, factors = np.concatenate([surface, neighbour - surface]), axes.with_offset(timing_offset)
    if np.count_nonzero(drift := parameters[:, None, None, IRS_DRIFT]):
        surface = surface * site.irs_array.steering(drift * plan.times[0][:, None])
    waves = plane_waves(site, parameters[:, ANGLES])
    surface = surface.reshape(*surface.shape[:-3], -1, site.irs_array.size)
    irs, tx, rx = beam_responses(waves, (surface, plan.tx_codebook, plan.rx_codebook.take(receiver, 0)))
    responses = np.concatenate([tx, rx, irs], axis=2)
    if beam_weights is not None:
        responses[:, :, : beam_weights.shape[1]] *= beam_weights[:, None]
    rows = len(factors)
    basis = responses.reshape(count, -1).take(_sources(plan.shape, rows // BASIS), 1) * factors  # (L2)
    carrier = np.exp(1j * (parameters[:, None, DOPPLER : DOPPLER_RATE + 1] @ axes.carrier_phases))
    if clutter is not None and clutter.size:
        unwound = clutter.conj() * carrier[:, :, :slices]
        basis[:, :, :slices] -= basis[:, :, :slices] @ unwound.swapaxes(1, 2) @ unwound.conj()
    scale = (np.abs(basis[:, RESPONSE]) ** 2 @ axes.owner.T + 1e-60) ** -0.5
    basis *= (scale @ axes.owner)[:, None]
    gram, conjugate = np.empty((count, 3, rows, rows), complex), basis.conj()
    for device, beams in enumerate(axes.beams):
        np.matmul(conjugate[..., beams], basis[..., beams].swapaxes(1, 2), out=gram[:, device])

    pairs = gram.reshape(count, -1).take(_term_pairs(rows // BASIS), 1)
    products = pairs[:, SURFACE] * pairs[:, TRANSMITTER] * pairs[:, RECEIVER]  # (L3)
    products = products.sum(1) if timing_offset else products[:, 0]
    energy = products[:, PATH_TERM, PATH_TERM].real + 1e-60
    products *= (1.0 / energy).astype(complex)[:, None, None]
    jacobian = _COEFFICIENTS[None].repeat(count, 0)
    jacobian[:, :, PATH_TERM] = products[:, PATH_TERM] @ _ABSORBED
    information = _TWICE * (jacobian.conj() @ products @ jacobian.swapaxes(1, 2)).real + _PRIOR  # (L4)
    return LinkModel(axes.beams, waves, carrier, scale, basis, energy, gram, jacobian, information)


class _SweepAxes:
    """What depends only on a sweep's shape and pace. `owner` (3, beams) marks each device's beams."""

    def __init__(self, shape: tuple[int, int, int], sample_period_s: float) -> None:
        slices, rows, _ = self._shape = shape
        self.beams = slice(slices), slice(slices, slices + rows), slice(slices + rows, None)
        self.owner = np.eye(3).repeat(shape, 1)
        self.neighbours = (np.arange(slices) + [[-1], [1]]) % slices
        times, one = np.concatenate(sweep_times(shape, sample_period_s)), np.ones(sum(shape))
        squares = self.owner[SURFACE] * times**2 / 2.0
        self.carrier_phases = math.tau * np.array([times, squares])
        self.row_factors = np.array([one, one, one, times, squares, times, times])
        self._factors_at = lru_cache(maxsize=8)(self._factors)

    def with_offset(self, timing_offset: float) -> Floats:
        """`row_factors` for the parts of (L6): the path, the TX beams wholly off time, the one partly so."""
        whole = min(int(abs(timing_offset)), self._shape[TRANSMITTER] * self._shape[RECEIVER] - 1)
        first, last = (self._factors_at(whole, timing_offset > 0.0, share) for share in (0.0, 1.0))
        return first + (last - first) * (abs(timing_offset) - whole)

    def _factors(self, whole: int, late: bool, share: float) -> Floats:
        row, column = divmod(whole, self._shape[RECEIVER])
        factors = self.row_factors[None].repeat(3 if row else 2, 0)
        tx, rx = (factors[1:, :, beams][..., :: 1 if late else -1] for beams in self.beams[TRANSMITTER:])
        tx[:-1, :, row:] = tx[-1, :, :row] = tx[-1, :, row + 1 :] = rx[-1, :, column + 1 :] = 0.0
        rx[-1, :, column] *= share
        rx[-1, AT_CHANGE, column] = 1.0 if late else -1.0
        return factors.reshape(-1, factors.shape[2])


_axes = lru_cache(maxsize=32)(_SweepAxes)


@lru_cache(maxsize=32)
def _sources(shape: tuple[int, int, int], parts: int) -> Integers:
    """Where the basis (7 parts, beams) finds its values among a path's flat `responses`."""
    slices, stations = shape[SURFACE], sum(shape[TRANSMITTER:])
    beams = np.tile(np.roll(np.arange(sum(shape)), slices), (parts, 1, 1))
    beams[1:, :, :slices] += slices
    return (_SOURCE_ROWS[:, None] * (stations + min(parts, 2) * slices) + beams).reshape(parts * BASIS, -1)


@lru_cache(maxsize=3)
def _term_pairs(parts: int) -> Integers:
    """For each device, pair of parts and pair of terms, the place of their rows' product in a flat `gram`."""
    rows, size = np.array(_TERMS).T[:, None] + BASIS * np.arange(parts)[:, None], BASIS * parts
    first = (np.arange(3)[:, None, None] * size + rows) * size
    return (first[:, :, None, :, None] + rows[:, None, :, None]).reshape(3, -1, len(_TERMS), len(_TERMS))
