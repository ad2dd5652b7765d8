"""Where on Earth the site's (0, 0, 0) lies, which an autopilot without GNSS has to be told."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tmirs_ros.model.errors import InputError

_MAX_ALTITUDE_M = 20_000.0


@dataclass(frozen=True)
class Origin:
    """In MAVLink's units: 1e-7 degrees, and millimetres above the sea."""

    latitude: int
    longitude: int
    altitude: int

    def __str__(self) -> str:
        return f"{self.latitude / 1e7:.7f}, {self.longitude / 1e7:.7f}, {self.altitude / 1e3:.2f} m"

    def at_sea_level(self) -> Origin:
        return Origin(self.latitude, self.longitude, 0)

    def is_near(self, other: Origin) -> bool:
        """Within about 10 cm, since autopilots round it."""
        degrees = max(abs(self.latitude - other.latitude), abs(self.longitude - other.longitude))
        return degrees <= 10 and abs(self.altitude - other.altitude) <= 100


# In the open sea, so that nobody takes it for a survey. ArduPilot refuses 0, 0, 0.
PLACEHOLDER = Origin(10_000_000, 10_000_000, 0)


def origin_from_degrees(values: Sequence[float]) -> Origin:
    if len(values) == 3 and any(values[:2]):
        latitude, longitude, altitude = values
        if abs(latitude) <= 90.0 and abs(longitude) <= 180.0 and abs(altitude) <= _MAX_ALTITUDE_M:
            return Origin(round(latitude * 1e7), round(longitude * 1e7), round(altitude * 1e3))
    raise InputError(
        f"expected latitude and longitude in degrees, not both 0, and altitude in m, got {list(values)}"
    )
