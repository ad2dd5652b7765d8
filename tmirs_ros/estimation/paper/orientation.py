"""The surface's orientation from its cascaded frequencies, once its position is known.

Each solver fits `bisectors @ rotation[:, :2]` to `cascaded`, where `bisectors` (L, 3) is the
paper's B transposed and `cascaded` (L, 2) its T, both in cycles per element.
"""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.estimation.pose.thresholds import MAX_STEP
from tmirs_ros.model import geometry
from tmirs_ros.model.rotations import nearest_rotation, rotation_from_vector
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

# The closed form inverts B, so it multiplies the noise by up to the condition number.
_MAX_CLOSED_FORM_CONDITION = 10.0
_MAX_ITERATIONS = 200
_TOLERANCE_RAD = 1e-8
_LEAST_TILT = 0.02


def bisector_rows(site: Site, position: Floats, receivers: Integers) -> Floats:
    """The `bisectors` (L, 3) of the links to `receivers` (L) from a surface at `position` (3)."""
    return site.irs_array.spacing * geometry.bisectors(geometry.sight_lines(site, position)[0])[receivers]


def suits_closed_form(bisectors: Floats) -> bool:
    """Whether B has full rank, and not only just."""
    values = np.linalg.svd(bisectors, compute_uv=False)
    return len(values) == 3 and bool(values[0] < _MAX_CLOSED_FORM_CONDITION * values[2])


def estimate_rotations(bisectors: Floats, cascaded: Floats) -> tuple[Floats, ...]:
    """The closed form where it suits; else the descent to each of the two twins, best fit first."""
    if suits_closed_form(bisectors):
        return (closed_form_rotation(bisectors, cascaded),)
    twins = [descend_rotation(bisectors, cascaded, start) for start in _twin_starts(bisectors, cascaded)]
    return tuple(sorted(twins, key=lambda rotation: _cost(bisectors, cascaded, rotation)))


def closed_form_rotation(bisectors: Floats, cascaded: Floats) -> Floats:
    """Solves for the surface's two axes freely, then takes the nearest rotation."""
    return _rotation_from_axes(np.linalg.lstsq(bisectors, cascaded, rcond=None)[0])


def descend_rotation(bisectors: Floats, cascaded: Floats, start: Floats) -> Floats:
    """Riemannian gradient descent on SO(3) from `start`, with Barzilai-Borwein step sizes."""
    safe_size = 1.0 / max(float((bisectors**2).sum()), 1e-12)
    rotation, size = start, safe_size
    gradient = _gradient(bisectors, cascaded, rotation)
    for _ in range(_MAX_ITERATIONS):
        slope = math.sqrt(gradient @ gradient)
        if slope * safe_size < _TOLERANCE_RAD:
            break
        # The paper's polar retraction of a tangent step is a turn by the arctangent of its length.
        step = gradient * (-math.atan(min(size * slope, MAX_STEP)) / slope)
        rotation = rotation @ rotation_from_vector(step)
        previous, gradient = gradient, _gradient(bisectors, cascaded, rotation)
        curvature = float(step @ (gradient - previous))
        size = float(step @ step) / curvature if curvature > 0.0 else 2.0 * size
    return rotation


def _gradient(bisectors: Floats, cascaded: Floats, rotation: Floats) -> Floats:
    """Half the cost's gradient, projected onto the tangent space: a turn (3) about the local axes."""
    local = bisectors @ rotation
    (_, xy), (yx, _), (zx, zy) = (local.T @ (local[:, :2] - cascaded)).tolist()
    return np.array([zy, -zx, yx - xy])


def _cost(bisectors: Floats, cascaded: Floats, rotation: Floats) -> float:
    return float(((bisectors @ rotation[:, :2] - cascaded) ** 2).sum())


def _twin_starts(bisectors: Floats, cascaded: Floats) -> list[Floats]:
    """The data fix the axes within the bisectors' plane; unit length fixes the rest but for a sign."""
    left, values, right = np.linalg.svd(bisectors)
    in_plane = left[:, :2].T @ cascaded / np.maximum(values[:2, None], 1e-9)
    missing, directions = np.linalg.eigh(np.eye(2) - in_plane.T @ in_plane)
    # Starts that coincide would sit on the saddle between the twins.
    across = np.outer(right[2], directions[:, 1]) * math.sqrt(max(missing[1], _LEAST_TILT**2))
    return [_rotation_from_axes(right[:2].T @ in_plane + sign * across) for sign in (1.0, -1.0)]


def _rotation_from_axes(axes: Floats) -> Floats:
    return nearest_rotation(np.column_stack([axes, np.zeros(3)]))
