"""Reflections inside a beam, which shift a link's observables and leave next to no residual.

The shift swings with the reflection's phase: from sweep to sweep, or slowly where the vehicle moves along
the wall. So each link's observables have an error that is white and one that lingers, in beamwidths, and so
has the TX hop, which all links share. Levels are learnt for all hops, for each, and for each of its angles.
"""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.blocks.block import AngleErrors, angle_source
from tmirs_ros.estimation.tracking.sources import Part, Source
from tmirs_ros.model.geometry import DOPPLER, IRS, OBSERVABLES, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Flags

_OBSERVABLES = np.arange(OBSERVABLES)
_ON_TX_HOP = np.delete(_OBSERVABLES, RX)


class Multipath(AngleErrors):
    def __init__(self, site: Site) -> None:
        stations = np.arange(len(site.stations))
        hop = np.tile(np.repeat(stations, np.where(stations, OBSERVABLES, len(_ON_TX_HOP))), 2)
        observable = np.tile(np.concatenate([_ON_TX_HOP, *[_OBSERVABLES] * len(site.receivers)]), 2)
        self.size, states = len(hop), np.arange(len(hop))
        self.correlation_s = np.repeat([0.0, thresholds.COHERENCE_S], self.size // 2)
        on_link = (hop == 0) | (hop == stations[1:, None])
        self.columns = 1.0 * (on_link[:, None] & (observable == _OBSERVABLES[:, None]))
        is_angle = observable != DOPPLER
        at_station = np.where(hop, (observable >= RX.start) & (observable < RX.stop), observable < TX.stop)

        def source(which: Flags, part: Part) -> Source:
            # A Doppler shift that is off by itself is left to the clocks, or it would drag the track away.
            return angle_source(states[which & is_angle], part)._replace(followers=states[which & ~is_angle])

        self.sources = [
            source(hop >= 0, Part("hop")),
            source(is_angle & (observable >= IRS.start), Part("surface")),
            *(source(hop == at, Part("hop", at)) for at in stations.tolist()),
            *(source(at_station & (hop == at), Part("aim", at)) for at in stations.tolist()),
            *(angle_source(pair, None) for pair in states[is_angle].reshape(2, -1).T),
        ]
