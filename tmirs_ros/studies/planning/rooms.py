"""The places that the user's limits leave open to each receiver."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.files.text import suggestion
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Box, Station
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.studies.planning.mounts import has_room, wall_places
from tmirs_ros.studies.planning.sampling import flight_volume, points_in

_START_CANDIDATES = 2000
_CLEARANCE_M = 1.0
_DECIMALS = 2  # nobody sets up a mast to better than a centimetre


@dataclass(frozen=True)
class Limits:
    """Where the receivers may go."""

    reach_m: float = 5.0  # sideways from the present place
    heights_m: tuple[float, float] | None = None  # None: each keeps its own
    area: tuple[float, float, float, float] | None = None  # least x, greatest x, least y, greatest y
    clearance_m: float | None = None  # from the flight volume and from other stations; None: the usual
    fixed: tuple[str, ...] = ()  # receivers that are neither moved nor turned
    on_walls: bool = False  # they hang before a wall or under a roof, at any height unless one is given


@dataclass(frozen=True, eq=False)
class Room:
    """The places open to one receiver: those in `box` that also keep to the reach and the clearance."""

    name: str
    home: Floats
    box: Box
    volume: Box
    limits: Limits
    scene: Scene
    from_volume_m: float
    from_stations_m: float
    mounts: Floats | None  # (M, 3): the only places, if it is held to walls

    def allows(self, places: Floats, others: Floats) -> Flags:
        """Which of `places` (N, 3) in the box will do, with the other stations at `others`."""
        reach = np.linalg.norm((places - self.home)[..., :2], axis=-1)
        to_others = np.linalg.norm(places[..., None, :] - others, axis=-1).min(-1)
        allowed = (reach <= self.limits.reach_m) & (to_others >= self.from_stations_m)
        allowed &= _distance(places, self.volume) >= self.from_volume_m
        allowed[allowed] = has_room(self.scene, places[allowed])
        return allowed

    def pull_in(self, place: Floats) -> Floats:
        """`place`, rounded, and brought back within reach and into the box."""
        offset = place - self.home
        reach = max(self.limits.reach_m - 10.0**-_DECIMALS, 0.0)  # less what rounding may add
        offset[:2] *= min(1.0, reach / max(math.hypot(*offset[:2]), 1e-9))
        place = np.clip((self.home + offset).round(_DECIMALS), self.box.low, self.box.high)
        return place if self.mounts is None else _nearest(self.mounts, place)

    def nearest_place(self, others: Floats) -> Floats:
        places = np.vstack([self.home, points_in(self.box, _START_CANDIDATES)])
        places = np.clip(places, self.box.low, self.box.high) if self.mounts is None else self.mounts
        places = places[self.allows(places, others)]
        if not len(places):
            free = "" if self.scene.world.is_empty else "in free space, and "
            raise InputError(
                f"no place for {self.name} within the limits is {free}{self.from_volume_m:.3g} m from the "
                f"flight volume and {self.from_stations_m:g} m from the other stations; "
                "expected wider limits or less clearance"
            )
        return _nearest(places, self.home)


def receiver_rooms(scene: Scene, limits: Limits) -> dict[int, Room]:
    """The room of each receiver that is not fixed, by its number."""
    names = [station.name for station in scene.site.receivers]
    for name in limits.fixed:
        if name not in names:
            raise InputError(f"cannot fix the unknown receiver {name!r}; {suggestion(name, names)}")
    if limits.on_walls and scene.world.is_empty:
        raise InputError(f"scene {scene.name}: has no walls to hold the receivers to; expected a world")
    rooms = {}
    for index, station in enumerate(scene.site.receivers):
        if station.name in limits.fixed:
            continue
        home = station.pose.position
        low, high = home - limits.reach_m, home + limits.reach_m
        low[2], high[2] = limits.heights_m or (_any_height(scene) if limits.on_walls else (home[2], home[2]))
        if limits.area:
            low[:2], high[:2] = np.maximum(low[:2], limits.area[::2]), np.minimum(high[:2], limits.area[1::2])
        if (low > high).any() or math.dist(np.clip(home, low, high)[:2], home[:2]) > limits.reach_m:
            raise InputError(
                f"{station.name} is more than its reach of {limits.reach_m:g} m from the area allowed"
            )
        rooms[index] = _room(scene, station, Box(low, high), limits)
    if not rooms:
        raise InputError("every receiver is fixed; expected at least one to move")
    return rooms


def _room(scene: Scene, station: Station, box: Box, limits: Limits) -> Room:
    home, volume, mounts = station.pose.position, flight_volume(scene.flight), None
    from_volume_m = from_stations_m = _CLEARANCE_M if limits.clearance_m is None else limits.clearance_m
    if limits.clearance_m is None and not scene.world.is_empty:
        # Indoors the flight volume may leave no metre to the walls.
        from_volume_m = 0.0 if limits.on_walls else min(from_volume_m, float(_distance(home, volume)))
    if limits.on_walls:
        mounts = wall_places(scene, box, _DECIMALS)
        mounts = mounts[np.linalg.norm((mounts - home)[:, :2], axis=1) <= limits.reach_m]
        if not len(mounts):
            raise InputError(f"no wall or roof is within the limits of {station.name}; expected wider limits")
    return Room(station.name, home, box, volume, limits, scene, from_volume_m, from_stations_m, mounts)


def _any_height(scene: Scene) -> tuple[float, float]:
    extent = scene.world.solids.extent
    return (0.0, 0.0) if extent is None else (extent.low[2], extent.high[2])


def _distance(places: Floats, box: Box) -> Floats:
    return np.linalg.norm(places - np.clip(places, box.low, box.high), axis=-1)


def _nearest(places: Floats, place: Floats) -> Floats:
    return places[np.linalg.norm(places - place, axis=1).argmin()]
