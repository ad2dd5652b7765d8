"""Clutter: echoes that the surface does not modulate."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Clutter:
    """Two arrays that broadcast to a sweep's samples (K, D_irs, D_tx, D_rx).

    `whole` is what arrives on the carrier, on which phase noise rides; `heard` is what the samples hold.
    """

    whole: Complexes
    heard: Complexes

    def __add__(self, other: Clutter) -> Clutter:
        return Clutter(self.whole + other.whole, self.heard + other.heard)


def cross_section_gain(scene: Scene, rcs_dbsm: float | Floats) -> float | Floats:
    """What an object adds to the power gain of the two hops that meet at it: the radar equation."""
    return 10.0 ** (rcs_dbsm / 10.0) * 4.0 * math.pi / scene.site.wavelength**2
