"""The live view in a browser, served by viser to this computer alone."""

from __future__ import annotations

import contextlib
import io
import logging
import time
from collections.abc import Sequence

import numpy as np
import viser

from tmirs_ros.model.site import Site
from tmirs_ros.model.world import World
from tmirs_ros.view.camera import FIELD_OF_VIEW_RAD, Camera
from tmirs_ros.view.page import Moment, Page, Viewpoint, aim, centred
from tmirs_ros.view.shapes import BACKGROUND, Shapes, bytes_from_colour, without_text
from tmirs_ros.view.site import Grid, site_shapes
from tmirs_ros.view.vehicle import VehiclePicture, labels_of
from tmirs_ros.view.world import world_shapes

_LOOPBACK = "127.0.0.1"
_SENDING_S = 0.5  # viser drops what it has not sent when it stops


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a tunnel to the internet for any page that asks."""


class BrowserView:
    """Takes the first free port from `port` on. Names reach a page only as text, never as markup."""

    def __init__(self, port: int, world: World) -> None:
        # Browsers open spare connections, and each unused one would be logged with a traceback.
        logging.getLogger("websockets.server").setLevel(logging.CRITICAL)
        with contextlib.redirect_stdout(io.StringIO()):  # its banner
            self._server = server = _PrivateServer(_LOOPBACK, port, label="tmirs_ros", verbose=False)
        self.url = f"http://{_LOOPBACK}:{server.get_port()}"
        server.gui.configure_theme(dark_mode=True, show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        # Shadows and reflections would keep a computer without a graphics card busy for seconds.
        server.scene.configure_environment_map(None)
        server.scene.configure_default_lights(cast_shadow=False)
        server.scene.add_light_ambient("/light", intensity=1.5)
        server.scene.set_background_image(np.full((1, 1, 3), bytes_from_colour(BACKGROUND), np.uint8))
        self._world = world
        self._site: Site | None = None
        self._still: Shapes = {}
        self._whole = Camera(np.zeros(3), 1.0)
        self._pages: dict[int, Page] = {}
        self._left: list[Viewpoint] = []  # by the page that closed last

    @property
    def is_watched(self) -> bool:
        return any(page.is_loaded for page in self._pages.values())

    def show(self, pictures: Sequence[VehiclePicture]) -> None:
        """The site is the first vehicle's. Nothing is drawn while no page is open."""
        if pictures and pictures[0].site is not self._site:
            self._set_site(pictures[0].site, pictures[0].unit)
        self._find_pages()
        if pictures and self._pages:
            shapes = [
                (without_text(picture.on_board()), without_text(picture.trails() | picture.in_world()))
                for picture in pictures
            ]
            moment = Moment(self._still, self._whole, pictures, shapes, labels_of(pictures))
            for page in self._pages.values():
                page.show(moment)

    def tell(self, pictures: Sequence[VehiclePicture], ending: str = "") -> None:
        """Rewrites the text beside the picture. `ending` says why nothing more will come."""
        for page in self._pages.values():
            page.tell(pictures, ending)

    def close(self) -> None:
        if self._pages:
            time.sleep(_SENDING_S)
        with contextlib.redirect_stdout(io.StringIO()):
            self._server.stop()

    def _set_site(self, site: Site, unit: float) -> None:
        self._site, self._whole = site, Camera.for_site(site, self._world)
        self._still = Grid.for_site(site).shapes(unit) | without_text(site_shapes(site, unit))
        self._still |= world_shapes(self._world, site, unit)
        first, distance = self._server.initial_camera, self._whole.distance
        first.fov, first.near, first.far = FIELD_OF_VIEW_RAD, distance / 200.0, distance * 200.0
        with self._server.atomic():
            aim(first, centred(self._whole))

    def _find_pages(self) -> None:
        """In a reload one page closes and another opens, so the second takes up the first's view."""
        clients = self._server.get_clients()
        for number in self._pages.keys() - clients.keys():
            self._left = [self._pages.pop(number).viewpoint]
        for number in clients.keys() - self._pages.keys():
            self._pages[number] = Page(clients[number], self._left.pop() if self._left else Viewpoint())
