"""The `vehicles` list of a scene file, read and written."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from tmirs_ros.files.scenes.ranges import LONGEST_LISTS, RANGES
from tmirs_ros.files.scenes.settings import plain_settings, read_settings
from tmirs_ros.files.scenes.site import plain_pose, read_mount, read_name
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.model.limits import MAX_VEHICLES
from tmirs_ros.model.scene import Blockage, FlightSettings, Scene, Vehicle

_REQUIRED = ("name", "subcarrier_hz")
_OF_THE_WHOLE_FLEET = ("duration_s", "seed")


def with_vehicles(scene: Scene, entry: Entry) -> Scene:
    """`scene` with the vehicles that `entry` lists. One that clashes with an earlier one is blamed."""
    for item in entry.items(0, MAX_VEHICLES):
        vehicle = _read_vehicle(item, scene.flight)
        with item.blamed():
            scene = replace(scene, vehicles=(*scene.vehicles, vehicle))
    return scene


def plain_vehicle(vehicle: Vehicle) -> dict[str, Any]:
    flight = plain_settings(vehicle.flight)
    return {
        "name": vehicle.name,
        "subcarrier_hz": float(vehicle.subcarrier_hz),
        **({} if vehicle.mount is None else {"mount": plain_pose(vehicle.mount)}),
        "flight": {key: value for key, value in flight.items() if key not in _OF_THE_WHOLE_FLEET},
        "blockages": plain_settings(vehicle.blockages),
    }


def _read_vehicle(entry: Entry, usual_flight: FlightSettings) -> Vehicle:
    keys = entry.group((*_REQUIRED, "mount", "flight", "blockages"), _REQUIRED)
    blockages = keys["blockages"].items(0, LONGEST_LISTS["blockages"]) if "blockages" in keys else []
    return Vehicle(
        read_name(keys["name"]),
        keys["subcarrier_hz"].number(RANGES["subcarrier_hz"]),
        _read_flight(keys["flight"], usual_flight) if "flight" in keys else usual_flight,
        read_mount(keys["mount"]) if "mount" in keys else None,
        tuple(read_settings(Blockage, item) for item in blockages),
    )


def _read_flight(entry: Entry, usual: FlightSettings) -> FlightSettings:
    """A key that is left out has the value of the scene's own `flight`."""
    given = read_settings(FlightSettings, entry)
    for key in _OF_THE_WHOLE_FLEET:
        if (misplaced := entry.find(key)) is not None:
            raise misplaced.error("holds for the whole fleet; expected it in the scene's own flight")
    return replace(usual, **{key: value for key, value in vars(given).items() if entry.find(key)})
