"""How the hop between a station and the surface is drawn."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.results import Link
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.propagation.walls.sight import first_wall, transmission
from tmirs_ros.view.shapes import GREEN, GREY, MAGENTA, ORANGE, RED, WHITE, YELLOW, Colour

_SNR_STOPS_DB = (20.0, 35.0, 50.0)
_SNR_COLOURS = np.array([ORANGE, YELLOW, GREEN])
_BLOCKED_AMPLITUDE = 0.5  # 6 dB, which a wall takes when its edge just reaches the straight line
_DASHES = 24  # on a whole hop


@dataclass(frozen=True)
class Hop:
    """`width` is in drawing units. `clear_share` of a blocked hop, from its station, lies before the wall."""

    words: str = ""
    colour: Colour = WHITE
    width: float = 0.06
    clear_share: float | None = None

    def ends(self, station: Floats, surface: Floats) -> Floats:
        """In pairs. A blocked hop is dashed from the wall on."""
        shares = np.array([0.0, 1.0])
        if self.clear_share is not None:
            dashes = math.ceil(_DASHES * (1.0 - self.clear_share))
            shares = np.append(0.0, np.linspace(self.clear_share, 1.0, 2 * dashes + 1))
        return station + np.outer(shares, surface - station)


def heard_hop(link: Link | None) -> Hop:
    """A receiver's, by what the estimator says."""
    if link is None or link.snr_db is None or not math.isfinite(link.snr_db):
        return Hop("missing" if link is None else link.status.replace("_", " "), GREY, 0.02)
    level = f"{link.snr_db:.0f} dB"
    if link.status == "used":
        red, green, blue, alpha = (np.interp(link.snr_db, _SNR_STOPS_DB, part) for part in _SNR_COLOURS.T)
        return Hop(level, (red, green, blue, alpha), 0.1)
    return Hop(f"{level} {link.status}", MAGENTA if link.status == "rejected" else GREY)


def blocked_hops(scene: Scene, stations: Floats, surface: Floats) -> dict[int, float]:
    """For each station that the world hides, the share of its hop that lies before the wall."""
    (hidden,) = np.nonzero(transmission(scene, stations, surface) < _BLOCKED_AMPLITUDE)
    if not len(hidden):
        return {}
    shares = first_wall(scene, stations[hidden], surface) / np.linalg.norm(stations[hidden] - surface, axis=1)
    # A narrow gap blocks a hop without touching its straight line.
    return dict(zip(hidden.tolist(), np.where(shares < 1.0, shares, 0.0).tolist(), strict=True))


def blocked_hop(link: Link | None, clear_share: float) -> Hop:
    """What gets through or round the wall may still be in use."""
    is_used = link is not None and link.status == "used"
    return Hop(f"blocked, {heard_hop(link).words}" if is_used else "blocked", RED, 0.08, clear_share)
