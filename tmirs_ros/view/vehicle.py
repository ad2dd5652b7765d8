"""One vehicle's picture: its body, covariance, state, links and trails."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tmirs_ros.estimation.results import Link
from tmirs_ros.model.pose import Pose, rms_from_covariance
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.view.bodies import body_shapes, drives
from tmirs_ros.view.labels import Label
from tmirs_ros.view.links import Hop, blocked_hop, blocked_hops, heard_hop
from tmirs_ros.view.palette import distinct_colours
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
from tmirs_ros.view.site import TEXT_HEIGHT, UP, drawing_unit, looks_down, station_label, station_unit
from tmirs_ros.view.trail import Trail

BODIES = ("auto", "drone", "rover")
SILENT, ENDED = "no sweeps", "ended"
STATE_COLOURS = {"search": BLUE, "acquire": YELLOW, "track": GREEN, "coast": ORANGE, "lost": MAGENTA}

_BODY_RADIUS, _STATION_RADIUS = 1.5, 0.6  # in their drawing units
_FLEET_SCALE = 0.6  # of a lone vehicle's size
_MAX_POSE_AGE_S = 0.3  # before the newest sweep
_MAGNIFICATIONS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
# The ellipsoid's longest half axis, in drawing units: a magnification is chosen for the middle
# one, and kept between the others, so that the ellipsoid can be seen to grow.
_SMALLEST, _CHOSEN, _LARGEST = 1.15, 2.9, 3.8


def fleet_colours(count: int) -> tuple[Colour, ...]:
    """A different one for each vehicle. A vehicle keeps its colour when more join."""
    return distinct_colours(count)


class VehiclePicture:
    """Told what the estimator says, it gives the shapes. A vehicle of a fleet has a `name` and a `number`.

    Of `scene` it reads only the walls.
    """

    def __init__(
        self,
        site: Site,
        name: str = "",
        number: int = 0,
        scale: float = 1.0,
        trail_length: int = 200,
        body: str = "auto",
        scene: Scene | None = None,
    ) -> None:
        self.site, self.name, self.unit = site, name, scale * drawing_unit(site)
        self.state, self.reason = SILENT, ""
        self.hints: list[str] = []
        self.time_s: float | None = None  # since the first sweep
        self.true_error: tuple[float, float] | None = None  # in metres and radians
        self.pose: Pose | None = None
        self.trail, self.true_trail = Trail(trail_length), Trail(trail_length)
        self.colour, self._scene = fleet_colours(number + 1)[number], scene
        self._truth: Pose | None = None
        driving = drives(site) if body == "auto" else body == "rover"
        self._own_unit = self.unit * (_FLEET_SCALE if name else 1.0)
        self._body = body_shapes(site.mount, self._own_unit, self.colour if name else WHITE, driving)
        self._idle_place = site.region.centre - 2.5 * number * self.unit * UP
        self._links: dict[str, Link] = {}
        self._covariance: Floats | None = None
        self._hops: list[Hop] | None = None
        self.pose_stamp, self._first_stamp = -math.inf, math.inf
        self.magnification = 1

    @property
    def claimed_error(self) -> tuple[float, float] | None:
        """RMS, in metres and radians."""
        if self._covariance is None:
            return None
        position_m, orientation_rad = rms_from_covariance(self._covariance)
        return float(position_m), float(orientation_rad)

    def add_pose(self, stamp: float, pose: Pose, covariance: Floats) -> None:
        is_usable = np.isfinite(covariance).all() and (np.diagonal(covariance) > 0.0).all()
        self.pose, self.pose_stamp, self._covariance = pose, stamp, covariance if is_usable else None
        self.trail.add(stamp, pose)
        self._hops = None
        if is_usable:
            self._magnify(math.sqrt(np.linalg.eigvalsh(covariance[:3, :3])[-1]) / self._own_unit)

    def add_truth(self, stamp: float, pose: Pose) -> None:
        self._truth, self._hops = pose, None
        self.true_trail.add(stamp, pose)

    def add_state(self, stamp: float, state: str, links: Sequence[Link] = (), reason: str = "") -> None:
        """After the same sweep's pose, if it gave one."""
        if state == "acquire" and self.state in ("track", "coast"):  # found anew, somewhere else
            self.trail.clear()
        self.state, self.reason = state, reason.replace("_", " ")
        self._links, self._hops = {link.name: link for link in links}, None
        self._first_stamp = min(self._first_stamp, stamp)
        self.time_s = stamp - self._first_stamp
        if state in ("search", "lost") or stamp - self.pose_stamp > _MAX_POSE_AGE_S:
            self.pose = self._covariance = self.true_error = None

    def fall_silent(self, state: str = SILENT) -> None:
        """Nothing is known any more. When a flight has `ENDED`, the vehicle stays where it was last seen."""
        self.state, self.reason, self.hints = state, "", []
        self._covariance = self.true_error = self._hops = None
        if state != ENDED:
            self.pose = None

    def caption(self) -> str:
        """The state and the claimed RMS error, in plain ASCII, which RViz's font is sure to have."""
        words = f"{self.name}: {self.state}" if self.name else self.state
        if (error := self.claimed_error) is None:
            return words
        errors = f"{100.0 * error[0]:.1f} cm, {math.degrees(error[1]):.2f} deg"
        return f"{words}\nclaims {errors} (x{self.magnification})"

    def label(self) -> Label:
        """Its name, and its state unless it is tracked. Without a pose it has no place to be labelled at."""
        words = [self.name, "" if self.state == "track" else self.state] if self.pose is not None else []
        place, radius = (self._idle_place, 0.0) if self.pose is None else (self.pose.position, _BODY_RADIUS)
        return Label(": ".join(filter(None, words)), place, radius * self._own_unit, self.colour, True)

    def on_board(self) -> Shapes:
        """What moves with the vehicle, in `base_link`; nothing without a pose."""
        if self.pose is None:
            return {}
        shapes = {("vehicle", index): part for index, part in enumerate(self._body)}
        to_body = self.pose.rotation.T
        height = _BODY_RADIUS if self.name else _LARGEST + 0.3  # higher, a name would be on a neighbour
        shapes["state", 0] = self._caption_at(to_body @ UP * height * self._own_unit)
        if self._covariance is not None:
            variances, axes = np.linalg.eigh(self._covariance[:3, :3])
            size = 2.0 * self.magnification * np.sqrt(variances.clip(1e-4 * variances[-1]))
            turned = Pose(rotation=to_body @ axes * np.sign(np.linalg.det(axes)))
            shapes["covariance", 0] = solid("ellipsoid", size, faded(VIOLET, 0.35), turned)
        return shapes

    def hops(self) -> list[Hop]:
        """Each station's. Without an estimate, the true pose tells which of them a wall blocks."""
        if self.state in (SILENT, ENDED):
            return [Hop() for _ in self.site.stations]
        if self._hops is None:
            links = [None, *(self._links.get(station.name) for station in self.site.receivers)]
            self._hops = [Hop(), *map(heard_hop, links[1:])]
            if self._scene is not None and (surface := self._surface()) is not None:
                for index, share in blocked_hops(self._scene, self.site.station_positions, surface).items():
                    self._hops[index] = blocked_hop(links[index], share)
        return self._hops

    def in_world(self) -> Shapes:
        """A line from each station to the surface, and by each station what became of its hop."""
        shapes = {("state", 0): self._caption_at(self._idle_place)} if self.pose is None else {}
        thinning = 0.5 if self.name else 1.0  # a fleet has many lines, and no room for its labels
        surface = self._surface()
        for index, hop in enumerate(self.hops()):
            if hop.words and not self.name:
                shapes["link_labels", index] = station_label(
                    self.site, index, self.unit, hop.words, hop.colour, row=1
                )
            if surface is not None and (self.pose is not None or hop.clear_share is not None):
                ends = hop.ends(self.site.station_positions[index], surface)
                colour = faded(hop.colour, thinning if hop.clear_share is None else 1.0)
                shapes["links", index] = lines(ends, thinning * hop.width * self.unit, colour)
        return shapes

    def trails(self) -> Shapes:
        styles = {
            "true_path": (self.true_trail, 0.26, faded(WHITE, 0.25)),
            "path": (self.trail, 0.1, self.colour),
        }
        return {
            (group, 0): lines(trail.points, width * self.unit, colour, joined=True)
            for group, (trail, width, colour) in styles.items()
            if len(trail.poses) > 1
        }

    def _surface(self) -> Floats | None:
        pose = None if self.state in (SILENT, ENDED) else self.pose or self._truth
        return None if pose is None else (pose @ self.site.mount).position

    def _caption_at(self, place: Floats) -> Shape:
        words, colour = self.caption(), STATE_COLOURS.get(self.state, GREY)
        if self.name and self.state == "track":  # a fleet's whole captions would cover each other
            words = self.name if self._covariance is None else f"{self.name} (x{self.magnification})"
            colour = self.colour
        return text(words, place, TEXT_HEIGHT * self._own_unit, colour)

    def _magnify(self, half_axis: float) -> None:
        if not _SMALLEST <= self.magnification * half_axis <= _LARGEST:
            self.magnification = max((m for m in _MAGNIFICATIONS if m * half_axis <= _CHOSEN), default=1)


def labels_of(pictures: Sequence[VehiclePicture]) -> list[Label]:
    """The vehicles', then the stations'. For a lone vehicle a station also says what became of its hop."""
    site, unit = pictures[0].site, pictures[0].unit
    hops = pictures[0].hops() if len(pictures) == 1 else [Hop() for _ in site.stations]
    stations = [
        Label(
            f"{station.name} {hop.words}".strip(),
            station.pose.position,
            _STATION_RADIUS * station_unit(site, index, unit),
            hop.colour,
            goes_under=not looks_down(site, index),
        )
        for index, (station, hop) in enumerate(zip(site.stations, hops, strict=True))
    ]
    return [*(picture.label() for picture in pictures), *stations]
