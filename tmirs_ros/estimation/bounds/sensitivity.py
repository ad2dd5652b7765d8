"""How errors in the position and in the cascaded frequencies reach the orientation (Section V).

B is `geometry.bisectors`, one row (3) a link, without the paper's factor for the element spacing.
Its condition number is `geometry.condition_number`. All norms are spectral.
"""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.geometry import bisectors, sight_lines
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats


def bisector_error(site: Site, position: Floats, position_error: Floats) -> Floats:
    """The change (K, 3) of B, to first order, when `position` (3) is off by `position_error` (3)."""
    directions, ranges = sight_lines(site, position)
    across = position_error - directions * (directions @ position_error)[:, None]
    return bisectors(across / ranges[:, None])


def bisector_error_bound(site: Site, position: Floats, distance: float) -> float:
    """The most that B changes, to first order, when `position` (3) is off by `distance` metres.

    The paper gives this as the change itself. It is an upper bound, because a step along a sight
    line does not turn that line.
    """
    _, ranges = sight_lines(site, position)
    return distance * float(np.linalg.norm(1.0 / ranges[0] + 1.0 / ranges[1:]))


def axis_error_bound(
    site: Site, position: Floats, axis: Floats, distance: float, frequency_error: float
) -> float:
    """Lemma 1: the most that the least-squares estimate of the surface's unit `axis` (3) can be off.

    The position is off by `distance` metres, and the K cascaded frequencies along the axis by a
    vector `frequency_error` cycles long. The result is infinite where the lemma says nothing: with
    two receivers, or when the change of B could make it singular.
    """
    rows = bisectors(sight_lines(site, position)[0])
    values = np.linalg.svd(rows, compute_uv=False)
    change = bisector_error_bound(site, position, distance)
    frequencies = site.irs_array.spacing * float(np.linalg.norm(rows @ axis))
    if len(values) < 3 or change >= values[2] or frequencies == 0.0:
        return math.inf
    condition = values[0] / values[2]
    relative_change = change / values[0]
    amplification = condition / (1.0 - condition * relative_change)
    return float(amplification * (relative_change + frequency_error / frequencies))
