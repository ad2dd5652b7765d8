"""The places that the user's limits leave open to each receiver."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.files.text import suggestion
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Box
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.studies.planning.sampling import flight_volume, points_in

_START_CANDIDATES = 2000
_DECIMALS = 2  # nobody sets up a mast to better than a centimetre


@dataclass(frozen=True)
class Limits:
    """Where the receivers may go."""

    reach_m: float = 5.0  # sideways from the present place
    heights_m: tuple[float, float] | None = None  # None: each keeps its own
    area: tuple[float, float, float, float] | None = None  # least x, greatest x, least y, greatest y
    clearance_m: float = 1.0  # from the flight volume and from other stations
    fixed: tuple[str, ...] = ()  # receivers that are neither moved nor turned


@dataclass(frozen=True, eq=False)
class Room:
    """The places open to one receiver: those in `box` that also keep to the reach and the clearance."""

    name: str
    home: Floats
    box: Box
    volume: Box
    limits: Limits

    def allows(self, places: Floats, others: Floats) -> Flags:
        """Which of `places` (..., 3) in the box will do, with the other stations at `others`."""
        reach = np.linalg.norm((places - self.home)[..., :2], axis=-1)
        to_volume = np.linalg.norm(places - np.clip(places, self.volume.low, self.volume.high), axis=-1)
        to_others = np.linalg.norm(places[..., None, :] - others, axis=-1).min(-1)
        return (reach <= self.limits.reach_m) & (np.minimum(to_volume, to_others) >= self.limits.clearance_m)

    def pull_in(self, place: Floats) -> Floats:
        """`place`, rounded, and brought back within reach and into the box."""
        offset = place - self.home
        reach = max(self.limits.reach_m - 10.0**-_DECIMALS, 0.0)  # less what rounding may add
        offset[:2] *= min(1.0, reach / max(math.hypot(*offset[:2]), 1e-9))
        return np.clip((self.home + offset).round(_DECIMALS), self.box.low, self.box.high)

    def nearest_place(self, others: Floats) -> Floats:
        places = np.vstack([self.home, points_in(self.box, _START_CANDIDATES)])
        places = np.clip(places, self.box.low, self.box.high)
        places = places[self.allows(places, others)]
        if not len(places):
            raise InputError(
                f"no place for {self.name} within the limits is {self.limits.clearance_m:g} m from the "
                "flight volume and the other stations; expected wider limits or less clearance"
            )
        return places[np.linalg.norm(places - self.home, axis=1).argmin()]


def receiver_rooms(scene: Scene, limits: Limits) -> dict[int, Room]:
    """The room of each receiver that is not fixed, by its number."""
    names = [station.name for station in scene.site.receivers]
    for name in limits.fixed:
        if name not in names:
            raise InputError(f"cannot fix the unknown receiver {name!r}; {suggestion(name, names)}")
    rooms = {}
    for index, station in enumerate(scene.site.receivers):
        if station.name in limits.fixed:
            continue
        home = station.pose.position
        low, high = home - limits.reach_m, home + limits.reach_m
        low[2], high[2] = limits.heights_m or (home[2], home[2])
        if limits.area:
            low[:2], high[:2] = np.maximum(low[:2], limits.area[::2]), np.minimum(high[:2], limits.area[1::2])
        if (low > high).any() or math.dist(np.clip(home, low, high)[:2], home[:2]) > limits.reach_m:
            raise InputError(
                f"{station.name} is more than its reach of {limits.reach_m:g} m from the area allowed"
            )
        rooms[index] = Room(station.name, home, Box(low, high), flight_volume(scene.flight), limits)
    if not rooms:
        raise InputError("every receiver is fixed; expected at least one to move")
    return rooms
