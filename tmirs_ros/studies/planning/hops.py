"""What the world does to each hop: the shadow on its line of sight, and the reflections beside it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.geometry import facing_cosines, sight_lines
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Flags, Floats, Integers
from tmirs_ros.simulation.propagation.link_budget import hop_gains
from tmirs_ros.simulation.propagation.walls.mirrors import bounces
from tmirs_ros.simulation.propagation.walls.sight import transmission

# These three are fitted to simulated flights and fixes; docs/planning.md checks them in other halls.
_NEAR_BEAMWIDTHS = 0.66  # from the line of sight, where a reflection counts half
_MULTIPATH_SNR = 70.0  # that a link is worth at most, at a multipath of one
_MOST_TX_MULTIPATH = 0.35  # all links share that hop, so beyond this none shows which path is true

_FAINTEST = 1e-4  # of the amplitude; 80 dB down, nobody asks what else arrives
_PLACES_PER_BATCH = 100


@dataclass(frozen=True, eq=False)
class WallEffects:
    """(N, K + 1): the share of amplitude left `clear`, and the `multipath`.

    That is the reflections' power over the line of sight's, each weighted by how near to that it runs.
    """

    clear: Floats
    multipath: Floats

    def __getitem__(self, rows: Integers | slice) -> WallEffects:
        return WallEffects(self.clear[rows], self.multipath[rows])

    @property
    def drowned(self) -> Flags:
        """Where (N) one sweep alone seldom gives a fix. A tracker starts after a few, and holds on."""
        return self.multipath[:, 0] >= _MOST_TX_MULTIPATH

    def blurred(self, snr_db: Floats, information: Floats) -> Floats:
        """What the multipath leaves of the `information` (N, K, 6, 6) of links at `snr_db` (N, K)."""
        noise = (self.multipath[:, :1] + self.multipath[:, 1:]) ** 2 / _MULTIPATH_SNR
        return information / (1.0 + 10.0 ** (snr_db / 10.0) * noise)[..., None, None]


def trace_hops(
    scene: Scene, position: Floats, rotation: Floats, transmitter: WallEffects | None = None
) -> WallEffects:
    """To a surface at (N, 3), (N, 3, 3). Where the transmitter's hop is dark, so are taken to be the others.

    `transmitter` is an earlier result whose first hop still holds.
    """
    site = scene.site
    shape = len(position), len(site.stations)
    if scene.world.is_empty:
        return WallEffects(np.ones(shape), np.zeros(shape))
    clear, multipath = np.zeros(shape), np.zeros(shape)
    gains = hop_gains(scene, sight_lines(site, position)[1], *facing_cosines(site, position, rotation))
    for index, station in enumerate(site.station_positions):
        if index == 0 and transmitter is not None:
            clear[:, 0], multipath[:, 0] = transmitter.clear[:, 0], transmitter.multipath[:, 0]
            continue
        rows = np.flatnonzero((clear[:, 0] > 0.0) | (index == 0))
        clear[rows, index] = transmission(scene, station, position[rows])
        lit = np.flatnonzero((clear[:, index] > _FAINTEST) & (gains[:, index] > 0.0))
        for start in range(0, len(lit), _PLACES_PER_BATCH):
            rows = lit[start : start + _PLACES_PER_BATCH]
            reflected = _reflected_gain(scene, index, position[rows], rotation[rows, :, 2])
            multipath[rows, index] = reflected / (gains[rows, index] * clear[rows, index] ** 2)
    return WallEffects(clear, multipath)


def _reflected_gain(scene: Scene, station: int, position: Floats, normal: Floats) -> Floats:
    """The weighted power gain (N) of a station's reflections; traced backward, all places go at once."""
    site = scene.site
    pose, array = site.stations[station].pose, site.rx_array if station else site.tx_array
    found = bounces(scene, position, pose.position)
    offsets = found.images - pose.position
    ranges = np.linalg.norm(offsets, axis=1)
    normals = found.mirrored(normal[..., None])[..., 0]
    cosines = offsets @ pose.rotation[:, 0] / ranges, (offsets * normals).sum(1) / -ranges
    gains = np.abs(found.amplitude) ** 2 * hop_gains(scene, ranges, *cosines, station)
    sight = sight_lines(site, position)[0][found.source, station]
    beamwidths = (offsets / ranges[:, None] - sight) @ site.station_axes[station].T * array.shape
    return np.bincount(
        found.source, gains / (1.0 + (beamwidths**2).sum(1) / _NEAR_BEAMWIDTHS**2), len(position)
    )
