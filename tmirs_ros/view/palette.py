"""Colours that are easy to tell apart, as many as are needed."""

from __future__ import annotations

import itertools
from functools import cache

import numpy as np

from tmirs_ros.model.types import Floats
from tmirs_ros.view.shapes import BLUE, GREEN, GREY, MAGENTA, RED, Colour

# The two matrices of the colour space Oklab, in which distance follows what the eye sees.
_TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_TO_OKLAB = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])
_LIGHTNESS = (0.6, 0.86)  # shows on a dark and on a white page
_TAKEN = (GREEN, (0.1, 0.6, 0.25, 1.0), RED, MAGENTA, GREY)  # by links; a fleet's are a fainter green


@cache
def distinct_colours(count: int) -> tuple[Colour, ...]:
    """Each lies as far as it can from those before it, so a longer list begins with the shorter one."""
    choices = np.array(list(itertools.product(np.linspace(0.0, 1.0, 18), repeat=3)))
    lightness = _oklab(choices)[:, 0]
    choices = choices[(lightness > _LIGHTNESS[0]) & (lightness < _LIGHTNESS[1])]
    places, colours = _oklab(choices), [BLUE]
    gaps = np.linalg.norm(places[:, None] - _oklab(np.array(_TAKEN)[:, :3]), axis=2).min(1)
    while len(colours) < count:
        gaps = np.minimum(gaps, np.linalg.norm(places - _oklab(np.array(colours[-1][:3])), axis=1))
        red, green, blue = choices[gaps.argmax()].tolist()
        colours.append((red, green, blue, 1.0))
    return tuple(colours[:count])


def _oklab(colours: Floats) -> Floats:
    return np.cbrt(colours**2.2 @ _TO_CONES.T) @ _TO_OKLAB.T
