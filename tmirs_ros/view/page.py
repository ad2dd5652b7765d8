"""One open tab of the browser view, with its own camera."""

from __future__ import annotations

import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import viser

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats
from tmirs_ros.view import panel
from tmirs_ros.view.camera import BESIDE_UNITS, Camera
from tmirs_ros.view.labels import Label, LabelLayout
from tmirs_ros.view.layer import Layer
from tmirs_ros.view.shapes import Shapes
from tmirs_ros.view.vehicle import VehiclePicture

WHOLE_SITE = "The whole site"

_LOADING_S = 5.0  # a page that reconnects keeps its camera, and never takes up the first one


@dataclass(frozen=True)
class Moment:
    """What all pages show at one time. `shapes` are each vehicle's, on board and in the world."""

    still: Shapes
    whole: Camera
    pictures: Sequence[VehiclePicture]
    shapes: Sequence[tuple[Shapes, Shapes]]
    labels: Sequence[Label]


@dataclass(frozen=True)
class Viewpoint:
    """A choice of camera, where its vehicle was last seen, and the camera about that place."""

    choice: str = WHOLE_SITE
    place: Floats | None = None
    camera: Camera | None = None


class Page:
    """The scene moves under the camera, which is then the user's alone: it is set only for a new choice."""

    def __init__(self, client: viser.ClientHandle, viewpoint: Viewpoint) -> None:
        self._client, self._viewpoint = client, viewpoint
        self._opened_s, self.is_loaded = time.monotonic(), False
        self._whole: Camera | None = None
        self._notice = client.gui.add_html("")
        options = [*dict.fromkeys([WHOLE_SITE, viewpoint.choice])]
        self._choice: Any = client.gui.add_dropdown("Camera", options, initial_value=viewpoint.choice)
        self._readings = client.gui.add_html("")
        with client.gui.add_folder("Legend"):
            client.gui.add_html(panel.legend())
        self._root, self._still, self._labels = (
            Layer(client.scene, f"/map{branch}") for branch in ("", "/site", "/labels")
        )
        self._vehicles: dict[str, tuple[Layer, Layer]] = {}
        self._numbers, self._layout = itertools.count(), LabelLayout()

    @property
    def viewpoint(self) -> Viewpoint:
        """As the user has left it."""
        return replace(self._viewpoint, camera=self._camera()) if self.is_loaded else self._viewpoint

    def show(self, moment: Moment) -> None:
        with self._client.atomic():
            options = (WHOLE_SITE, *map(_option, moment.pictures))
            if self._choice.options != options:
                self._choice.options = options
            centre = self._follow(moment)
            self._root.show({}, Pose(-centre))
            self._still.show(moment.still)
            self._show_vehicles(moment)
            eye, camera = self._client.camera, self._camera()
            camera, size = replace(camera, focus=camera.focus + centre), (eye.image_width, eye.image_height)
            self._labels.show(self._layout.shapes(moment.labels, camera, size) if min(size) else {})

    def tell(self, pictures: Sequence[VehiclePicture], ending: str) -> None:
        self._notice.content = panel.notice(pictures, ending)
        self._readings.content = panel.readings(pictures, self._followed(pictures))

    def _followed(self, pictures: Sequence[VehiclePicture]) -> VehiclePicture | None:
        return next((picture for picture in pictures if _option(picture) == self._choice.value), None)

    def _follow(self, moment: Moment) -> Floats:
        """The place to put in the middle. Until a vehicle has had a pose, that is the whole site's."""
        before, choice, picture = self._viewpoint, self._choice.value, self._followed(moment.pictures)
        place = before.place if choice == before.choice else None
        camera = moment.whole
        if picture is not None and picture.pose is not None:
            place = picture.pose.position
        if picture is not None and place is not None:
            camera = replace(camera, distance=BESIDE_UNITS * picture.unit)
        is_new = choice != before.choice or (place is None) != (before.place is None)
        self._viewpoint = Viewpoint(choice, place, None if is_new else before.camera)
        if not self.is_loaded:
            # viser sets a page's first camera late, and would undo ours.
            has_first = np.allclose(self._client.camera.position, centred(moment.whole).position, atol=0.01)
            is_new = self.is_loaded = has_first or time.monotonic() > self._opened_s + _LOADING_S
        if self.is_loaded and (is_new or moment.whole is not self._whole):
            aim(self._client.camera, self._viewpoint.camera or centred(camera))
            self._viewpoint, self._whole = replace(self._viewpoint, camera=None), moment.whole
        return moment.whole.focus if place is None else place

    def _camera(self) -> Camera:
        return Camera.between(self._client.camera.position, self._client.camera.look_at)

    def _show_vehicles(self, moment: Moment) -> None:
        for name in self._vehicles.keys() - {picture.name for picture in moment.pictures}:
            for layer in self._vehicles.pop(name):
                layer.remove()
        for picture, (on_board, in_world) in zip(moment.pictures, moment.shapes, strict=True):
            if picture.name not in self._vehicles:
                scene, number = self._client.scene, next(self._numbers)
                layers = Layer(scene, f"/map/body{number}"), Layer(scene, f"/map/lines{number}")
                self._vehicles[picture.name] = layers
            body, lines = self._vehicles[picture.name]
            body.show(on_board, picture.pose)
            lines.show(in_world)


def centred(camera: Camera) -> Camera:
    return replace(camera, focus=np.zeros(3))


def aim(eye: Any, camera: Camera) -> None:
    eye.position, eye.look_at = camera.position, camera.focus


def _option(picture: VehiclePicture) -> str:
    return f"Beside {picture.name or 'the vehicle'}"
