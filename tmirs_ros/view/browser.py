"""The live view in a browser, served by viser to this computer alone."""

from __future__ import annotations

import contextlib
import io
import itertools
import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import viser

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.model.world import World
from tmirs_ros.view.camera import BESIDE_UNITS, FIELD_OF_VIEW_RAD, Camera
from tmirs_ros.view.meshes import unit_mesh
from tmirs_ros.view.shapes import BACKGROUND, Shape, Shapes, bytes_from_colour
from tmirs_ros.view.site import Grid, site_shapes
from tmirs_ros.view.vehicle import VehiclePicture
from tmirs_ros.view.world import world_shapes

_LOOPBACK = "127.0.0.1"
_WHOLE_SITE = "The whole site"


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a tunnel to the internet for any page that asks."""


class BrowserView:
    """Takes the first free port from `port` on.

    Names reach the page only as labels and as the values of fields, never as Markdown or HTML.
    """

    def __init__(self, port: int, world: World) -> None:
        self._world = world
        # Browsers open spare connections, and each unused one would be logged with a traceback.
        logging.getLogger("websockets.server").setLevel(logging.CRITICAL)
        with contextlib.redirect_stdout(io.StringIO()):  # its banner
            self._server = server = _PrivateServer(_LOOPBACK, port, label="tmirs_ros", verbose=False)
        self.url = f"http://{_LOOPBACK}:{server.get_port()}"
        server.gui.configure_theme(dark_mode=True, show_logo=False, show_share_button=False)
        # Shadows and reflections would keep a computer without a graphics card busy for seconds.
        server.scene.configure_environment_map(None)
        server.scene.configure_default_lights(cast_shadow=False)
        server.scene.add_light_ambient("/light", intensity=1.5)
        server.scene.set_background_image(np.full((1, 1, 3), bytes_from_colour(BACKGROUND), np.uint8))
        self._follow: Any = server.gui.add_dropdown("Camera", [_WHOLE_SITE])
        self._followed: tuple[str, Floats] | None = None
        self._site: Site | None = None
        self._site_layer = _Layer(server.scene, "/site")
        self._vehicles: dict[str, _Vehicle] = {}
        self._numbers = itertools.count()

    def show(self, pictures: Sequence[VehiclePicture]) -> None:
        """The site is the first vehicle's. Vehicles are drawn only while a page is open."""
        if pictures and pictures[0].site is not self._site:
            self._show_site(pictures[0].site, pictures[0].unit)
        if not self._server.get_clients():
            return
        with self._server.atomic():
            for name in self._vehicles.keys() - {picture.name for picture in pictures}:
                self._vehicles.pop(name).remove()
            for picture in pictures:
                if picture.name not in self._vehicles:
                    self._vehicles[picture.name] = _Vehicle(self._server, next(self._numbers))
                self._vehicles[picture.name].show(picture)
            self._move_cameras({f"Beside {picture.name or 'the vehicle'}": picture for picture in pictures})

    def close(self) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            self._server.stop()

    def _show_site(self, site: Site, unit: float) -> None:
        self._site = site
        self._site_layer.show(
            Grid.for_site(site).shapes(unit) | site_shapes(site, unit) | world_shapes(self._world, site, unit)
        )
        self._aim(Camera.for_site(site, self._world), self._server.initial_camera)

    def _move_cameras(self, views: dict[str, VehiclePicture]) -> None:
        if self._follow.options != (_WHOLE_SITE, *views):
            self._follow.options = (_WHOLE_SITE, *views)
        choice = self._follow.value
        picture = views.get(choice)
        if picture is None:
            if self._followed is not None and self._site is not None:
                self._aim(Camera.for_site(self._site, self._world))
            self._followed = None
        elif picture.pose is not None:
            place = picture.pose.position
            if self._followed is None or self._followed[0] != choice:
                self._aim(Camera(place, BESIDE_UNITS * picture.unit))
            else:  # from wherever the user has turned it
                for client in self._server.get_clients().values():
                    client.camera.position = client.camera.position + place - client.camera.look_at
            self._followed = choice, place

    def _aim(self, camera: Camera, *others: Any) -> None:
        for eye in (*others, *(client.camera for client in self._server.get_clients().values())):
            eye.position, eye.look_at = camera.position, camera.focus
            eye.fov, eye.near, eye.far = FIELD_OF_VIEW_RAD, camera.distance / 200.0, camera.distance * 200.0


class _Vehicle:
    def __init__(self, server: viser.ViserServer, number: int) -> None:
        self._frame = server.scene.add_frame(f"/body{number}", show_axes=False)
        self._on_board = _Layer(server.scene, self._frame.name)
        self._in_world = _Layer(server.scene, f"/world{number}")
        self._status: Any = server.gui.add_text("State", "", multiline=True, disabled=True)

    def show(self, picture: VehiclePicture) -> None:
        if picture.pose is not None:
            _place(self._frame, picture.pose)
        self._on_board.show(picture.on_board())
        self._in_world.show(picture.trails() | picture.in_world())
        self._status.value = picture.caption()

    def remove(self) -> None:
        self._in_world.show({})
        self._frame.remove()
        self._status.remove()


class _Layer:
    """Keeps a branch of viser's scene equal to the shapes. viser sends only what has changed."""

    def __init__(self, scene: viser.SceneApi, root: str) -> None:
        self._scene, self._root = scene, root
        self._drawn: dict[tuple[str, int], tuple[Shape, Any]] = {}

    def show(self, shapes: Shapes) -> None:
        for key in self._drawn.keys() - shapes.keys():
            self._drawn.pop(key)[1].remove()
        for key, shape in shapes.items():
            before, handle = self._drawn.get(key, (None, None))
            if shape is not before:
                if before is None or shape.kind != before.kind:
                    handle = self._add(f"{self._root}/{key[0]}{key[1]}", shape)
                for name, value in _properties(shape).items():
                    setattr(handle, name, value)
                _place(handle, shape.pose)
                self._drawn[key] = shape, handle

    def _add(self, name: str, shape: Shape) -> Any:
        if shape.kind == "text":
            return self._scene.add_label(name, anchor="center-center", **_properties(shape))
        if shape.kind == "triangles":
            faces = np.arange(len(shape.points)).reshape(-1, 3)
            return self._scene.add_mesh_simple(name, shape.points, faces, side="double", **_properties(shape))
        if len(shape.points):
            return self._scene.add_line_segments(name, **_properties(shape))
        flat = shape.kind != "ellipsoid"
        return self._scene.add_mesh_simple(
            name, *unit_mesh(shape.kind), flat_shading=flat, **_properties(shape)
        )


def _properties(shape: Shape) -> dict[str, Any]:
    if shape.kind == "text":
        return {"text": shape.text}
    opacity = shape.colour[3]
    if shape.kind in ("lines", "strip"):
        # viser's lines are opaque, so a faint one is mixed with the background, and drawn thinner.
        mixed = 255.0 * (opacity * np.array(shape.colour[:3]) + (1.0 - opacity) * np.array(BACKGROUND[:3]))
        return {
            "points": shape.segments.astype(np.float32),
            "colors": mixed.astype(np.uint8),
            "thickness": float(shape.size[0]) * (0.15 if opacity < 0.3 else 1.0),
        }
    return {
        "scale": tuple(shape.size.tolist()),
        "color": bytes_from_colour(shape.colour),
        "opacity": opacity if opacity < 1.0 else None,
    }


def _place(handle: Any, pose: Pose) -> None:
    handle.position, handle.wxyz = pose.position, np.roll(pose.quaternion, 1)
