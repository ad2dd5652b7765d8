"""Fleets on the stations of the scene `fleet`."""

from dataclasses import replace

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.scene import FlightSettings, Vehicle

FLEET = load_scene("fleet")


def hovering(*centres, **tracking):
    """Vehicles v1, v2, ... at `centres`, on neighbouring subcarriers."""
    vehicles = tuple(
        Vehicle(f"v{index + 1}", (len(centres) + index) * 1e6, FlightSettings(centre=centre))
        for index, centre in enumerate(centres)
    )
    return replace(FLEET, vehicles=vehicles, tracking=replace(FLEET.tracking, **tracking))


def fleet_of(count, **tracking):
    return hovering(*[(index % 6 - 2.0, index // 6 - 2.0, 17.0) for index in range(count)], **tracking)
