"""The site, the vehicle and its links as RViz markers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from tmirs_ros.messages.common import Message, point_message, pose_message, vector_message
from tmirs_ros.model.pose import Pose, rms_from_covariance
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.nodes.runtime.factory import make

Colour = tuple[float, float, float, float]

WHITE = (0.95, 0.95, 0.95, 1.0)
GREY = (0.55, 0.55, 0.55, 1.0)
BLUE = (0.35, 0.7, 1.0, 1.0)
GREEN = (0.1, 0.9, 0.4, 1.0)
YELLOW = (1.0, 0.9, 0.2, 1.0)
ORANGE = (1.0, 0.45, 0.1, 1.0)
MAGENTA = (1.0, 0.1, 0.8, 1.0)

_SNR_STOPS_DB = (20.0, 35.0, 50.0)
_SNR_COLOURS = np.array([ORANGE, YELLOW, GREEN])
_STATE_COLOURS = {"track": GREEN, "acquire": YELLOW, "coast": ORANGE, "lost": MAGENTA}
_UP = np.array([0.0, 0.0, 1.0])
_CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
_BOX_EDGES = np.array([(a, b) for a, b in itertools.combinations(_CORNERS, 2) if abs(a - b).sum() == 1])
_DART = np.array([[1.4, 0.0, 0.0], [-1.0, 0.9, 0.0], [-0.6, 0.0, 0.0], [-1.0, -0.9, 0.0], [1.4, 0.0, 0.0]])
_VEHICLE_PARTS = 3


class MarkerShapes:
    """Everything is drawn in the world `frame`, so it shows whichever TF the estimator sends.

    Real arrays are centimetres wide and would vanish, so sizes follow the site's extent.
    """

    def __init__(self, site: Site, frame: str, scale: float = 1.0) -> None:
        self._site, self._frame = site, frame
        extent = np.ptp(np.vstack([site.station_positions, site.region.centre]), axis=0)
        self._unit = scale * max(float(np.linalg.norm(extent)), 1.0) / 45.0

    def site(self) -> list[Message]:
        """The stations with their aim and names, and the region; it replaces any earlier site."""
        unit, region = self._unit, self._site.region
        edges = (region.low + _BOX_EDGES * (region.high - region.low)).reshape(-1, 3)
        markers = [
            Marker(action=Marker.DELETEALL),
            self._lines("region", 0, Marker.LINE_LIST, edges, 0.04, (*GREY[:3], 0.5)),
        ]
        for index, station in enumerate(self._site.stations):
            pose, colour = station.pose, BLUE if index else WHITE
            markers += [
                self._shape("stations", index, Marker.CUBE, (0.12, 1.0, 1.0), colour, pose),
                self._shape("aim", index, Marker.ARROW, (2.5, 0.15, 0.15), colour, pose),
                self._text("names", index, station.name, pose.position - 1.2 * unit * _UP, colour),
            ]
        return markers

    def vehicle(self, pose: Pose | None) -> list[Message]:
        """An outline that leaves the covariance visible, and the surface with its normal."""
        if pose is None:
            return [self._deleted("vehicle", index) for index in range(_VEHICLE_PARTS)]
        surface = pose @ self._site.mount
        outline = pose.position + self._unit * _DART @ pose.rotation.T
        normal = [surface.position, surface.position + self._unit * surface.rotation[:, 2]]
        return [
            self._lines("vehicle", 0, Marker.LINE_STRIP, outline, 0.1, WHITE),
            self._shape("vehicle", 1, Marker.CUBE, (0.9, 0.9, 0.03), (*BLUE[:3], 0.6), surface),
            self._lines("vehicle", 2, Marker.LINE_LIST, normal, 0.1, BLUE),
        ]

    def links(self, pose: Pose | None, links: Sequence[Message]) -> list[Message]:
        """A line from each station to the surface, and under each receiver what it heard."""
        by_name = {link.receiver: link for link in links}
        surface = None if pose is None else (pose @ self._site.mount).position
        markers = []
        for index, station in enumerate(self._site.stations):
            position, colour, width = station.pose.position, WHITE, 0.06
            if index:
                label, colour, width = _link_style(by_name.get(station.name))
                markers.append(
                    self._text("link_labels", index, label, position - 2.1 * self._unit * _UP, colour)
                )
            if surface is None:
                markers.append(self._deleted("links", index))
            else:
                markers.append(
                    self._lines("links", index, Marker.LINE_LIST, [position, surface], width, colour)
                )
        return markers

    def state(self, state: str, pose: Pose | None, covariance: Floats | None) -> Message:
        """The tracker's state and its claimed RMS error, over the vehicle or the region's centre."""
        text, place = state, self._site.region.centre
        if pose is not None:
            place = pose.position + 2.5 * self._unit * _UP
        if covariance is not None and np.isfinite(covariance).all():
            position_m, orientation_rad = rms_from_covariance(np.abs(covariance))
            # Plain ASCII, which RViz's font is sure to have.
            text += f"\n{100.0 * position_m:.1f} cm, {math.degrees(orientation_rad):.2f} deg"
        return self._text("state", 0, text, place, _STATE_COLOURS.get(state, GREY))

    def _shape(
        self,
        group: str,
        index: int,
        kind: int,
        size: Sequence[float],
        colour: Colour,
        pose: Pose | None = None,
    ) -> Message:
        red, green, blue, alpha = map(float, colour)
        marker = Marker(
            ns=group,
            id=index,
            type=kind,
            scale=vector_message(make, self._unit * np.array(size)),
            color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
        )
        marker.header.frame_id = self._frame
        if pose is not None:
            marker.pose = pose_message(make, pose)
        return marker

    def _lines(
        self, group: str, index: int, kind: int, points: Iterable[Floats], width: float, colour: Colour
    ) -> Message:
        marker = self._shape(group, index, kind, (width, 0.0, 0.0), colour)
        marker.points = [point_message(make, point) for point in points]
        return marker

    def _text(self, group: str, index: int, text: str, place: Floats, colour: Colour) -> Message:
        # x is the width of a space, which RViz otherwise draws far too wide.
        marker = self._shape(group, index, Marker.TEXT_VIEW_FACING, (0.3, 0.0, 0.8), colour)
        marker.text, marker.pose.position = text, point_message(make, place)
        return marker

    def _deleted(self, group: str, index: int) -> Message:
        return Marker(ns=group, id=index, action=Marker.DELETE)


def _link_style(link: Message | None) -> tuple[str, Colour, float]:
    """The label, colour and width of a `Link`'s line."""
    if link is None or not link.heard or not math.isfinite(link.snr_db):
        return "missing" if link is None else link.status.replace("_", " "), GREY, 0.02
    level = f"{link.snr_db:.0f} dB"
    if link.status == "used":
        red, green, blue, alpha = (np.interp(link.snr_db, _SNR_STOPS_DB, part) for part in _SNR_COLOURS.T)
        return level, (red, green, blue, alpha), 0.1
    return f"{level} {link.status}", MAGENTA if link.status == "rejected" else GREY, 0.06
