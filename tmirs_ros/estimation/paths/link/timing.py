"""In which sample the surface's codeword changes. The fit then finds the timing offset within that sample.

A late surface still holds its last codeword while the first pairs of beams have their slots; an early one
already holds its next during the last pairs.
"""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.chance import chance_level
from tmirs_ros.estimation.paths.link.fit import Fit
from tmirs_ros.estimation.paths.link.model import RESPONSE
from tmirs_ros.estimation.paths.link.samples import EPSILON

_SHIFTS = np.array([[0], [-1], [1]])  # to a codeword from its own, the last, and the next


def likeliest_offset(fit: Fit) -> float:
    """The timing offset in samples that the residual shows; the fit's own unless it shows another.

    Only that part of a neighbouring codeword's course counts which is orthogonal to the path's own, so an
    error in the stations' responses cannot pass for an offset.
    """
    links, offset, residual = fit.links, fit.timing_offset, fit.residual
    if not links.plan.duration_s:
        return offset
    (slices, pairs), level = residual.by_pair.shape[1:], chance_level(looks=2)
    bare, fitted = fit.courses[:, RESPONSE] * fit.carrier.conj(), fit.gains[:, RESPONSE, None]
    courses = bare.take((np.arange(slices) + _SHIFTS) % slices, 1) * fit.carrier[:, None]
    courses = courses.conj().astype(links.values.dtype, copy=False)
    own, others = courses[:, :1], courses[:, 1:]
    overlap = others.conj() @ own.swapaxes(1, 2)
    others -= overlap.conj() * own
    apart, heard = np.maximum(1.0 - np.abs(overlap) ** 2, EPSILON), courses @ residual.by_pair
    stray = heard[:, 1:] * (1.0 / apart)
    left = residual.pair_energy[:, None].astype(apart.dtype) - np.abs(stray) ** 2 * apart
    least = np.maximum(left, (residual.noise * links.freedom)[:, None, None], dtype=left.dtype)
    noise = np.divide(least, links.freedom[:, None, None] - 1, dtype=left.dtype)
    # A fit at a wrong offset turns its beams away from the pairs that are off time, and errs in their gain.
    lacking = heard[:, :1] + (1.0 - overlap) * stray
    gains, precision = fitted + lacking * (np.abs(lacking) ** 2 > level * noise), apart / noise
    # Late and early (2, pairs), each in the order in which it reaches the pairs. That the share s of a
    # pair's slot was off time has the log-likelihood s (2 pull - s weight).
    assumed = np.array([[offset], [-offset]], left.dtype) - np.arange(pairs, dtype=left.dtype)
    assumed = np.minimum(np.maximum(assumed, 0.0), 1.0)
    if offset:
        stray += fitted * np.array([assumed[0], assumed[1, ::-1]])
    pull = ((stray * gains.conj()).real * precision).sum(0)
    weight = (np.abs(gains) ** 2 * precision).sum(0) + 1e-30
    pull[1], weight[1] = pull[1, ::-1], weight[1, ::-1]
    share, whole = np.minimum(np.maximum(pull / weight, 0.0), 1.0), 2.0 * pull - weight
    evidence = whole.cumsum(1) - whole + share * (2.0 * pull - share * weight)
    side, pair = divmod(int(evidence.argmax()), pairs)
    if evidence[side, pair] - np.vdot(assumed, 2.0 * pull - assumed * weight) < level:
        return offset
    best = float(pair + share[side, pair]) * (-1.0 if side else 1.0)
    is_fitted = offset != round(offset) and math.floor(best) == math.floor(offset)
    return offset if is_fitted else best
