"""The node that draws the site, its world, the vehicles, their links and their paths for RViz."""

from __future__ import annotations

import math

from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from tmirs_ros.messages.common import Message
from tmirs_ros.model.site import Site
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.marker_shapes import MARKER, marker_from_shape, path_from_trail
from tmirs_ros.nodes.topics.tf_tree import TfTree
from tmirs_ros.nodes.topics.vehicle_watch import SILENCE_S, VehicleWatch
from tmirs_ros.view.shapes import Shapes
from tmirs_ros.view.site import site_shapes
from tmirs_ros.view.vehicle import VehiclePicture
from tmirs_ros.view.world import world_shapes

_ARRAY = "visualization_msgs/msg/MarkerArray"
_PATH_RATE_HZ = 3.0  # a whole path is sent each time


class MarkersNode(Node):
    def __init__(self) -> None:
        super().__init__("markers", namespace=DEFAULT_NAMESPACE)
        self._watch, self._tree = VehicleWatch(self), TfTree(self)
        self._map = self._watch.frames.map
        self._site: Site | None = None
        self._ticks = 0
        self._lifetime = Duration(seconds=2.0 * SILENCE_S).to_msg()
        self._last_drawn: dict[tuple[str, int], int] = {}  # the tick of each marker

        self._site_publisher = Publisher(self, MarkerArray, "site_markers", qos.LATCHED)
        self._publisher = Publisher(self, MarkerArray, "markers", qos.reliable(1))
        self._paths = [
            Publisher(self, Path, topic, qos.reliable(1)) for topic in ("path", "ground_truth_path")
        ]
        steady_timer(self, 1.0 / self._watch.settings.rate_hz, self._tick)

    def _tick(self) -> None:
        pictures = self._watch.pictures
        if pictures and pictures[0].site is not self._site:
            self._draw_site(pictures[0])
        # Listening costs the estimator time too, so the node does so only while it is watched.
        if not any(publisher.get_subscription_count() for publisher in (self._publisher, *self._paths)):
            self._watch.rest()
            self._tree.rest()
            return
        self._ticks += 1
        self._watch.update()
        self._tree.update()
        with_paths = self._ticks % math.ceil(self._watch.settings.rate_hz / _PATH_RATE_HZ) == 0
        if pictures and self._publisher.get_subscription_count():
            markers = [marker for picture in pictures for marker in self._vehicle(picture, with_paths)]
            self._publisher.publish(make(_ARRAY, markers=[*markers, *self._deletions()]))
        if with_paths and pictures and not pictures[0].name:
            for publisher, trail in zip(
                self._paths, (pictures[0].trail, pictures[0].true_trail), strict=True
            ):
                if trail.poses and publisher.get_subscription_count():
                    publisher.publish(path_from_trail(trail, self._map))

    def _draw_site(self, picture: VehiclePicture) -> None:
        self._site = picture.site
        shapes = site_shapes(picture.site, picture.unit)
        shapes |= world_shapes(self._watch.world, picture.site, picture.unit)
        markers = [marker_from_shape(*key, shape, self._map) for key, shape in shapes.items()]
        self._site_publisher.publish(make(_ARRAY, markers=[make(MARKER, action=Marker.DELETEALL), *markers]))

    def _vehicle(self, picture: VehiclePicture, with_paths: bool) -> list[Message]:
        """What is on board is locked to the vehicle's frame, so RViz moves it with every transform."""
        frame = self._watch.frames.base_link_of(picture.name)
        on_board, in_world = picture.on_board(), picture.in_world()
        if picture.pose is not None and not self._tree.reaches(frame, self._map):
            frame, on_board = self._map, {key: shape.placed(picture.pose) for key, shape in on_board.items()}
        markers = [*self._markers(picture, on_board, frame), *self._markers(picture, in_world, self._map)]
        self._last_drawn |= {(marker.ns, marker.id): self._ticks for marker in markers}
        if picture.name and with_paths:  # a fleet's do not fit into one Path
            markers += self._markers(picture, picture.trails(), self._map)
        return markers

    def _markers(self, picture: VehiclePicture, shapes: Shapes, frame: str) -> list[Message]:
        prefix = f"{picture.name}/" if picture.name else ""
        markers = [marker_from_shape(prefix + key[0], key[1], shape, frame) for key, shape in shapes.items()]
        for marker in markers:
            marker.lifetime, marker.frame_locked = self._lifetime, frame != self._map
        return markers

    def _deletions(self) -> list[Message]:
        """They are repeated, since RViz drops messages when it is busy."""
        gone = (key for key, tick in self._last_drawn.items() if tick < self._ticks)
        return [make(MARKER, ns=group, id=number, action=Marker.DELETE) for group, number in gone]
