"""Follows the estimators of a namespace, a lone vehicle's or a fleet's, for the nodes that draw them."""

from __future__ import annotations

import bisect
import math
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from tmirs_ros.messages.common import Message, pose_from_message, seconds_from_header, twist_from_message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation
from tmirs_ros.messages.results import link_from_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.world import World
from tmirs_ros.msg import TrackerStatus
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.inbox import Inbox
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.runtime.wire import unpack
from tmirs_ros.nodes.runtime.world import check_world, drawn_scene
from tmirs_ros.nodes.topics.site_topic import SiteListener
from tmirs_ros.simulation.vehicle.truth_buffer import TruthBuffer
from tmirs_ros.view.vehicle import BODIES, VehiclePicture

SILENCE_S = 2.0
_DISCOVERY_S = 1.0
_KEPT_TRUTHS = 100
_LATE_TRUTH_S = 0.3


@dataclass(frozen=True)
class PictureParameters:
    rate_hz: float = parameter(10.0, "How often the picture is redrawn.", minimum=1.0, maximum=60.0)
    path_length: int = parameter(200, "The most poses that a path keeps.", minimum=2, maximum=5000)
    scale: float = parameter(1.0, "Enlarges stations, vehicle, lines and text.", minimum=0.01, maximum=100.0)
    body: str = parameter("auto", "How a vehicle is drawn; auto: by the site.", choices=BODIES)


def fleet_names(node: Node) -> list[str]:
    """Each NAME for which there is a topic `NAME/site` in the node's namespace."""
    prefix = node.get_namespace().rstrip("/") + "/"
    topics = (topic for topic, kinds in node.get_topic_names_and_types() if "tmirs_ros/msg/Site" in kinds)
    parts = (topic.removeprefix(prefix).split("/") for topic in topics if topic.startswith(prefix))
    return sorted(words[0] for words in parts if words[1:] == ["site"])


class VehicleWatch:
    """Always reads the sites, and the rest only from `update` until `rest`."""

    def __init__(self, node: Node) -> None:
        self.settings = declare_group(node, PictureParameters)
        self.frames = Frames(node)
        self._node, self._scene = node, drawn_scene(node)
        self.world = self._scene.world if self._scene else World()
        if self._scene is not None:
            check_world(self._scene)
        # In the scene's order, so that a vehicle has the same colour in every run.
        self._names = [vehicle.name for vehicle in self._scene.vehicles] if self._scene else []
        self._lone = _Vehicle(node, "", 0, self.settings, self.frames.map, self._scene)
        self._fleet: dict[str, _Vehicle] = {}
        steady_timer(node, _DISCOVERY_S, self._discover)

    @property
    def pictures(self) -> list[VehiclePicture]:
        """Of the vehicles whose site has come."""
        vehicles = [self._fleet[name] for name in self._names if name in self._fleet]
        if not vehicles or self._node.count_publishers(self._node.resolve_topic_name("status")):
            vehicles.insert(0, self._lone)
        return [vehicle.picture for vehicle in vehicles if vehicle.picture is not None]

    def update(self) -> None:
        for vehicle in (self._lone, *self._fleet.values()):
            vehicle.update()

    def compare_with_truth(self) -> None:
        for vehicle in (self._lone, *self._fleet.values()):
            vehicle.compare_with_truth()

    def rest(self) -> None:
        for vehicle in (self._lone, *self._fleet.values()):
            vehicle.rest()

    def _discover(self) -> None:
        for name in fleet_names(self._node):
            if name not in self._fleet:
                self._names += [] if name in self._names else [name]
                self._fleet[name] = _Vehicle(
                    self._node, name, self._names.index(name), self.settings, self.frames.map, self._scene
                )


class _Vehicle:
    def __init__(
        self, node: Node, name: str, number: int, settings: PictureParameters, frame: str, scene: Scene | None
    ) -> None:
        self.picture: VehiclePicture | None = None
        self._node, self._name, self._frame = node, name, frame
        self._new_picture = partial(
            VehiclePicture,
            name=name,
            number=number,
            scale=settings.scale,
            trail_length=settings.path_length,
            body=settings.body,
            scene=scene,
        )
        self._prefix = f"{name}/" if name else ""
        self._faults = FaultLog(node.get_logger().warning)
        self._inboxes: list[Inbox] = []
        self._truths: deque[bytes] = deque(maxlen=_KEPT_TRUTHS)  # packed, as few are ever read
        self._heard_s = 0.0
        SiteListener(node, self._on_site, topic=f"{self._prefix}site")

    def update(self) -> None:
        """Takes each topic's newest message."""
        readers = (
            (Odometry, "ground_truth", self._on_truth),
            (PoseWithCovarianceStamped, "pose", self._on_pose),
            (TrackerStatus, "status", self._on_status),  # last: it may void the pose
        )
        if not self._inboxes:
            for kind, topic, _ in readers:
                profile = qos.reliable(_KEPT_TRUTHS if kind is Odometry else 1)
                self._inboxes.append(
                    Inbox(self._node, kind, self._prefix + topic, profile, raw=kind is Odometry)
                )
        if self.picture is None:
            return
        for inbox, (_, topic, read) in zip(self._inboxes, readers, strict=True):
            messages = [message for message, _ in inbox.take()]
            if read == self._on_truth:
                self._truths.extend(messages)
            for message in messages[-1:]:
                try:
                    read(self.picture, message)
                except InputError as error:
                    self._faults.report(f"bad {self._prefix}{topic}", str(error))
        if time.monotonic() - self._heard_s > SILENCE_S:
            self.picture.fall_silent()

    def compare_with_truth(self) -> None:
        """At the pose's own stamp, since a vehicle moves by centimetres between two true poses."""
        if self.picture is None or self.picture.pose is None:
            return
        stamp, truth = self.picture.pose_stamp, TruthBuffer(math.inf)
        with suppress(InputError):  # `update` reports bad messages
            after = bisect.bisect_left(self._truths, stamp, key=lambda packed: _stamped(packed)[0])
            if 0 < after < len(self._truths):
                for time_s, message in map(_stamped, (self._truths[after - 1], self._truths[after])):
                    truth.add(time_s - stamp, self._pose_in(message), twist_from_message(message.twist.twist))
                error = pose_error(self.picture.pose, truth.motion(np.zeros(1)).pose(0))
                self.picture.true_error = math.hypot(*error[:3]), math.hypot(*error[3:])
            elif not self._truths or abs(stamp - _stamped(self._truths[-1])[0]) > _LATE_TRUTH_S:
                self.picture.true_error = None

    def rest(self) -> None:
        while self._inboxes:
            self._node.destroy_subscription(self._inboxes.pop().subscription)

    def _on_site(self, installation: Installation) -> None:
        self.picture = self._new_picture(installation.site)

    def _on_truth(self, picture: VehiclePicture, packed: bytes) -> None:
        stamp, message = _stamped(packed)
        picture.add_truth(stamp, self._pose_in(message))

    def _on_pose(self, picture: VehiclePicture, message: Message) -> None:
        covariance = np.reshape(message.pose.covariance, (6, 6))
        picture.add_pose(seconds_from_header(message.header), self._pose_in(message), covariance)

    def _on_status(self, picture: VehiclePicture, message: Message) -> None:
        self._heard_s = time.monotonic()
        links = [link_from_message(link) for link in message.links]
        picture.add_state(seconds_from_header(message.header), message.state, links, message.reason)

    def _pose_in(self, message: Message) -> Pose:
        if message.header.frame_id != self._frame:
            raise InputError(f"expected the frame {self._frame!r}, got {message.header.frame_id!r}")
        return pose_from_message(message.pose.pose)


def _stamped(packed: bytes) -> tuple[float, Message]:
    message = unpack(Odometry, packed)
    return seconds_from_header(message.header), message
