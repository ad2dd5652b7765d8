"""A camera that shows a whole site."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.model.world import World
from tmirs_ros.view.bodies import drives
from tmirs_ros.view.site import CORNERS, drawing_unit

FIELD_OF_VIEW_RAD = math.radians(45.0)  # from bottom to top, as in RViz
BESIDE_UNITS = 16.0  # the distance of a camera that follows a vehicle

_LABEL_UNITS = 2.5
_SURROUNDINGS = 0.25  # of a site's width; a world may go on for kilometres


def pitch_for(site: Site) -> float:
    """A flight is seen from the side. A flat site is seen from above, or its labels would pile up."""
    return 0.75 if drives(site) else 0.45


def world_corners(site: Site, world: World | None) -> Floats:
    """The corners (8, 3) of the part of the world that is about the site; none in the open."""
    if world is None or (extent := world.solids.extent) is None:
        return np.zeros((0, 3))
    places = np.vstack([site.station_positions, site.region.low, site.region.high])
    margin = _SURROUNDINGS * np.ptp(places, axis=0).max()
    corners = extent.low + CORNERS * (extent.high - extent.low)
    return corners.clip(places.min(0) - margin, places.max(0) + margin)


@dataclass(frozen=True, eq=False)
class Camera:
    """It looks at `focus` (3) from `distance` metres away, in the direction of `yaw` and `pitch` up."""

    focus: Floats
    distance: float
    yaw: float = 4.3
    pitch: float = 0.45

    @classmethod
    def for_site(cls, site: Site, world: World | None = None, aspect: float = 1.1) -> Camera:
        """Shows the stations, the world, and the middle of the region, whose rim is seldom flown."""
        region = site.region
        middle = region.centre + (CORNERS - 0.5) * (region.high - region.low) * (0.4, 0.4, 0.3)
        points = np.vstack([site.station_positions, middle, world_corners(site, world)])
        return cls.showing(points, drawing_unit(site), aspect, pitch_for(site))

    @classmethod
    def showing(cls, points: Floats, unit: float, aspect: float, pitch: float = 0.45) -> Camera:
        """Has `points` (N, 3) and their labels in a picture `aspect` times as wide as high."""
        axes = cls(np.zeros(3), 1.0, pitch=pitch).axes
        seen = points @ axes
        slopes = math.tan(FIELD_OF_VIEW_RAD / 2.0) * np.array([aspect, 1.0])
        # Each side of the field of view touches one point; the eye lies where opposite sides meet.
        reach = slopes * seen[:, 2:] + _LABEL_UNITS * unit
        high, low = (seen[:, :2] + reach).max(0), (seen[:, :2] - reach).min(0)
        depth, eye_depth = seen[:, 2].mean(), ((high - low) / 2.0 / slopes).max()
        return cls(axes @ (*(high + low) / 2.0, depth), float(eye_depth - depth), pitch=pitch)

    @classmethod
    def between(cls, eye: Floats, focus: Floats) -> Camera:
        x, y, z = eye - focus
        return cls(focus, math.hypot(x, y, z), math.atan2(y, x), math.atan2(z, math.hypot(x, y)))

    @property
    def axes(self) -> Floats:
        """Columns: to the right, up, and towards the eye."""
        return rotation_from_rpy(0.0, -self.pitch, self.yaw)[:, [1, 2, 0]]

    @property
    def position(self) -> Floats:
        return self.focus + self.distance * self.axes[:, 2]

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Places (..., 2) to the right and up, 1 at the picture's top, and depths (...) in metres."""
        seen = (points - self.position) @ self.axes
        depth = -seen[..., 2]
        return seen[..., :2] / (math.tan(FIELD_OF_VIEW_RAD / 2.0) * np.maximum(depth, 1e-6)[..., None]), depth
