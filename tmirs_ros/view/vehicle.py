"""One vehicle's picture: its body, covariance, state, links and trails."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tmirs_ros.estimation.results import Link
from tmirs_ros.model.pose import Pose, rms_from_covariance
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.view.bodies import body_shapes, drives
from tmirs_ros.view.shapes import (
    BLUE,
    GREEN,
    GREY,
    MAGENTA,
    ORANGE,
    VIOLET,
    WHITE,
    YELLOW,
    Colour,
    Shape,
    Shapes,
    faded,
    lines,
    solid,
    text,
)
from tmirs_ros.view.site import TEXT_HEIGHT, UP, drawing_unit, station_label
from tmirs_ros.view.trail import Trail

BODIES = ("auto", "drone", "rover")
SILENT = "no sweeps"

_SNR_STOPS_DB = (20.0, 35.0, 50.0)
_SNR_COLOURS = np.array([ORANGE, YELLOW, GREEN])
_STATE_COLOURS = {"track": GREEN, "acquire": YELLOW, "coast": ORANGE, "lost": MAGENTA}
_FLEET_COLOURS = (BLUE, (1.0, 0.75, 0.35, 1.0), (1.0, 0.55, 0.65, 1.0), (0.4, 0.95, 0.9, 1.0), VIOLET, WHITE)
_FLEET_SCALE = 0.6  # of a lone vehicle's size
_MAX_POSE_AGE_S = 0.3  # before the newest sweep
_MAGNIFICATIONS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
# The ellipsoid's longest half axis, in drawing units: a magnification is chosen for the middle
# one, and kept between the others, so that the ellipsoid can be seen to grow.
_SMALLEST, _CHOSEN, _LARGEST = 1.15, 2.9, 3.8


class VehiclePicture:
    """Told what the estimator says, it gives the shapes. A vehicle of a fleet has a `name` and a `number`."""

    def __init__(
        self,
        site: Site,
        name: str = "",
        number: int = 0,
        scale: float = 1.0,
        trail_length: int = 200,
        body: str = "auto",
    ) -> None:
        self.site, self.name, self.unit = site, name, scale * drawing_unit(site)
        self.state = SILENT
        self.pose: Pose | None = None
        self.trail, self.true_trail = Trail(trail_length), Trail(trail_length)
        self._colour = _FLEET_COLOURS[number % len(_FLEET_COLOURS)]
        driving = drives(site) if body == "auto" else body == "rover"
        self._own_unit = self.unit * (_FLEET_SCALE if name else 1.0)
        self._body = body_shapes(site.mount, self._own_unit, self._colour if name else WHITE, driving)
        self._idle_place = site.region.centre - 2.5 * number * self.unit * UP
        self._links: dict[str, Link] = {}
        self._covariance: Floats | None = None
        self._pose_stamp = -math.inf
        self._magnification = 1

    def add_pose(self, stamp: float, pose: Pose, covariance: Floats) -> None:
        is_usable = np.isfinite(covariance).all() and (np.diagonal(covariance) > 0.0).all()
        self.pose, self._pose_stamp, self._covariance = pose, stamp, covariance if is_usable else None
        self.trail.add(stamp, pose)
        if is_usable:
            self._magnify(math.sqrt(np.linalg.eigvalsh(covariance[:3, :3])[-1]) / self._own_unit)

    def add_state(self, stamp: float, state: str, links: Sequence[Link] = ()) -> None:
        """After the same sweep's pose, if it gave one."""
        if state == "acquire" and self.state in ("track", "coast"):  # found anew, somewhere else
            self.trail.clear()
        self.state, self._links = state, {link.name: link for link in links}
        if state in ("search", "lost", SILENT) or stamp - self._pose_stamp > _MAX_POSE_AGE_S:
            self.pose = self._covariance = None

    def caption(self) -> str:
        """The state and the claimed RMS error, in plain ASCII, which RViz's font is sure to have."""
        words = f"{self.name}: {self.state}" if self.name else self.state
        if self._covariance is None:
            return words
        position_m, orientation_rad = rms_from_covariance(self._covariance)
        errors = f"{100.0 * position_m:.1f} cm, {math.degrees(orientation_rad):.2f} deg"
        return f"{words}\n{errors} (x{self._magnification})"

    def on_board(self) -> Shapes:
        """What moves with the vehicle, in `base_link`; nothing without a pose."""
        if self.pose is None:
            return {}
        shapes = {("vehicle", index): part for index, part in enumerate(self._body)}
        to_body = self.pose.rotation.T
        shapes["state", 0] = self._caption_at(to_body @ UP * (_LARGEST + 0.3) * self._own_unit)
        if self._covariance is not None:
            variances, axes = np.linalg.eigh(self._covariance[:3, :3])
            size = 2.0 * self._magnification * np.sqrt(variances.clip(1e-4 * variances[-1]))
            turned = Pose(rotation=to_body @ axes * np.sign(np.linalg.det(axes)))
            shapes["covariance", 0] = solid("ellipsoid", size, faded(VIOLET, 0.35), turned)
        return shapes

    def in_world(self) -> Shapes:
        """A line from each station to the surface, and by each receiver what it heard."""
        shapes = {("state", 0): self._caption_at(self._idle_place)} if self.pose is None else {}
        thinning = 0.5 if self.name else 1.0  # a fleet has many lines, and no room for its labels
        for index, station in enumerate(self.site.stations):
            label, colour, width = _link_style(self._links.get(station.name)) if index else ("", WHITE, 0.06)
            if label and not self.name:
                shapes["link_labels", index] = station_label(
                    self.site, index, self.unit, label, colour, row=1
                )
            if self.pose is not None:
                ends = [station.pose.position, (self.pose @ self.site.mount).position]
                shapes["links", index] = lines(ends, thinning * width * self.unit, faded(colour, thinning))
        return shapes

    def trails(self) -> Shapes:
        styles = {
            "true_path": (self.true_trail, 0.26, faded(WHITE, 0.25)),
            "path": (self.trail, 0.1, self._colour),
        }
        return {
            (group, 0): lines(trail.points, width * self.unit, colour, joined=True)
            for group, (trail, width, colour) in styles.items()
            if len(trail.poses) > 1
        }

    def _caption_at(self, place: Floats) -> Shape:
        words, colour = self.caption(), _STATE_COLOURS.get(self.state, GREY)
        if self.name and self.state == "track":  # a fleet's whole captions would cover each other
            words = self.name if self._covariance is None else f"{self.name} (x{self._magnification})"
        return text(words, place, TEXT_HEIGHT * self.unit, colour)

    def _magnify(self, half_axis: float) -> None:
        if not _SMALLEST <= self._magnification * half_axis <= _LARGEST:
            self._magnification = max((m for m in _MAGNIFICATIONS if m * half_axis <= _CHOSEN), default=1)


def _link_style(link: Link | None) -> tuple[str, Colour, float]:
    """The label, colour and width of a link's line."""
    if link is None or link.snr_db is None or not math.isfinite(link.snr_db):
        return "missing" if link is None else link.status.replace("_", " "), GREY, 0.02
    level = f"{link.snr_db:.0f} dB"
    if link.status == "used":
        red, green, blue, alpha = (np.interp(link.snr_db, _SNR_STOPS_DB, part) for part in _SNR_COLOURS.T)
        return level, (red, green, blue, alpha), 0.1
    return f"{level} {link.status}", MAGENTA if link.status == "rejected" else GREY, 0.06
