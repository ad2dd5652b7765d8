"""A drone and a ground robot, in `base_link`, each with its surface. Orange marks the front."""

from __future__ import annotations

import itertools
import math

import numpy as np

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.site import Site
from tmirs_ros.view.shapes import BLUE, GREY, ORANGE, Colour, Shape, Solid, solid

_FLAT_REGION = 0.2  # of its width: the height of a region that only a ground vehicle is sought in
_PLATE = (0.9, 0.9, 0.04)


def drives(site: Site) -> bool:
    """A site does not say what it carries, but a flat region under the stations is for driving."""
    extent = site.region.high - site.region.low
    is_under = site.region.high[2] < site.station_positions[:, 2].mean()
    return bool(is_under and extent[2] < _FLAT_REGION * extent[:2].max())


def body_shapes(mount: Pose, unit: float, colour: Colour, driving: bool) -> list[Shape]:
    """The hull comes first, and the surface with its normal last."""
    parts = _rover(unit, colour) if driving else _drone(unit, colour)
    # The hull is enlarged and the mount is not, so the surface is moved out until it shows.
    hull, normal = parts[0], mount.rotation[:, 2]
    buried = np.abs(normal) @ hull.size / 2.0 - normal @ (mount.position - hull.pose.position)
    plate = Pose(mount.position + normal * max(buried + _PLATE[2] * unit, 0.0), mount.rotation)
    outwards = plate @ Pose(rotation=rotation_from_rpy(0.0, -math.pi / 2.0, 0.0))
    return [
        *parts,
        solid("box", unit * np.array(_PLATE), BLUE, plate),
        solid("arrow", unit * np.array([0.9, 0.07, 0.07]), BLUE, outwards),
    ]


def _drone(unit: float, colour: Colour) -> list[Shape]:
    parts = [_part(unit, "box", (1.0, 0.55, 0.3), colour, (0.0, 0.0, 0.05))]
    for side in (-1.0, 1.0):
        parts.append(_part(unit, "box", (2.7, 0.13, 0.1), colour, (0.0, 0.0, 0.1), yaw=side * math.pi / 4.0))
    # Opaque: a translucent rotor would vanish behind the translucent ellipsoid in a browser.
    for x, y in itertools.product((-0.95, 0.95), repeat=2):
        parts.append(_part(unit, "cylinder", (1.15, 1.15, 0.04), ORANGE if x > 0.0 else colour, (x, y, 0.22)))
    return parts


def _rover(unit: float, colour: Colour) -> list[Shape]:
    parts = [
        _part(unit, "box", (2.2, 1.2, 0.45), colour, (0.0, 0.0, 0.5)),
        _part(unit, "box", (0.16, 1.0, 0.25), ORANGE, (1.15, 0.0, 0.5)),
    ]
    for x, y in itertools.product((-0.7, 0.7), (-0.75, 0.75)):
        parts.append(_part(unit, "cylinder", (0.7, 0.7, 0.26), GREY, (x, y, 0.35), roll=math.pi / 2.0))
    return parts


def _part(
    unit: float,
    kind: Solid,
    size: tuple[float, float, float],
    colour: Colour,
    place: tuple[float, float, float],
    roll: float = 0.0,
    yaw: float = 0.0,
) -> Shape:
    pose = Pose(unit * np.array(place), rotation_from_rpy(roll, 0.0, yaw))
    return solid(kind, unit * np.array(size), colour, pose)
