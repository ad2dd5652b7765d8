"""In which sample the surface's codeword changes. The fit then finds the timing offset within that sample.

A late surface still holds its last codeword while the first pairs of beams have their slots; an early one
already holds its next during the last pairs.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.chance import chance_level
from tmirs_ros.estimation.paths.link.fit import Fit
from tmirs_ros.estimation.paths.link.model import RESPONSE
from tmirs_ros.estimation.paths.link.samples import EPSILON, LinkSamples
from tmirs_ros.model.types import Complexes, Floats

_SHIFTS = np.array([[0], [-1], [1]])  # to a codeword from its own, the last, and the next
_LEVEL = chance_level(looks=2)  # late or early


def retimed(fit: Fit) -> LinkSamples:
    """The fit's links at the timing offset that the residual shows; the same object if that is its own."""
    links, offset, slices = fit.links, fit.timing_offset, fit.links.plan.shape[0]
    bare = fit.courses[:, RESPONSE] * fit.carrier.conj()
    probes = (bare.take(_SHIFTS + np.arange(slices), 1, mode="wrap") * fit.carrier[:, None]).conj()
    probes = probes.astype(links.values.dtype, copy=False)
    # An offset harms only as far as it shows through the stations' fitted beams, where a look costs little.
    shown = np.abs(probes[:, 1:] @ fit.residual.hops) ** 2 / (fit.residual.beam_energy[:, None] + 1e-300)
    if slices * shown.sum(0).max() < len(links) + _LEVEL or not links.plan.duration_s:
        return links
    best = _likeliest_offset(fit, probes)
    is_fitted = best == offset or (offset != round(offset) and math.floor(best) == math.floor(offset))
    return links if is_fitted else replace(links, timing_offset=best)


def _likeliest_offset(fit: Fit, probes: Complexes) -> float:
    """Only what is orthogonal to the path's own course counts, so a station's faults cannot pass for it."""
    residual, fitted, own = fit.residual, fit.gains[:, RESPONSE, None], probes[:, :1]
    overlap = probes[:, 1:].conj() @ own.swapaxes(1, 2)
    apart = np.maximum(1.0 - np.abs(overlap) ** 2, EPSILON)
    stray = (probes[:, 1:] - overlap.conj() * own) @ residual.by_pair / apart
    left = residual.pair_energy[:, None] - np.abs(stray) ** 2 * apart
    noise = np.maximum(left / (fit.links.freedom[:, None, None] - 1), residual.noise[:, None, None])
    # A fit at a wrong offset turns its beams away from the pairs that are off time, and errs in their gain.
    lacking = own @ residual.by_pair + (1.0 - overlap) * stray
    gains = fitted + lacking * (np.abs(lacking) ** 2 > _LEVEL * noise)
    # That the share s of a pair's slot was late, or early, has the log-likelihood s (2 pull - s weight).
    assumed = (fit.timing_offset * -_SHIFTS[1:] - np.arange(stray.shape[2])).clip(0.0, 1.0)
    stray = stray + fitted * _from_the_edge(assumed)
    pull = _from_the_edge(((stray * gains.conj()).real * apart / noise).sum(0))
    weight = _from_the_edge((np.abs(gains) ** 2 * apart / noise).sum(0)) + 1e-300
    share, whole = (pull / weight).clip(0.0, 1.0), 2.0 * pull - weight
    evidence = whole.cumsum(1) - whole + share * (2.0 * pull - share * weight)
    side, pair = divmod(int(evidence.argmax()), evidence.shape[1])
    if evidence[side, pair] - np.vdot(assumed, 2.0 * pull - assumed * weight) < _LEVEL:
        return fit.timing_offset
    return float(pair + share[side, pair]) * (-1.0 if side else 1.0)


def _from_the_edge(table: Floats) -> Floats:
    """Values (2, pairs) for late and early, each in the order in which the offset reaches the pairs."""
    return np.array([table[0], table[1, ::-1]])
