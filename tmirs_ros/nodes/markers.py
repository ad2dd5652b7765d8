"""The node that draws the site, the vehicle, its links and its paths for RViz."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from rclpy.duration import Duration
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from tmirs_ros.messages.common import Message, pose_from_message, seconds_from_header
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats
from tmirs_ros.msg import TrackerStatus
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.sampling import Sampler
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.topics.marker_shapes import MarkerShapes
from tmirs_ros.nodes.topics.site_topic import SiteListener

_MAX_POSE_AGE_S = 0.3  # before the newest sweep
_SILENCE_S = 2.0
_PATH_STEP_M = 0.05  # so that a vehicle at rest does not use up its path
_PATH_RATE_HZ = 3.0  # a whole path is sent each time


@dataclass(frozen=True)
class MarkerParameters:
    rate_hz: float = parameter(10.0, "How often the picture is redrawn.", minimum=1.0, maximum=60.0)
    path_length: int = parameter(200, "The most poses that a path keeps.", minimum=2, maximum=5000)
    scale: float = parameter(1.0, "Enlarges stations, vehicle, lines and text.", minimum=0.01, maximum=100.0)


class MarkersNode(Node):
    def __init__(self) -> None:
        super().__init__("markers", namespace=DEFAULT_NAMESPACE)
        self._settings = declare_group(self, MarkerParameters)
        self._frame = Frames(self).map
        self._faults = FaultLog(self.get_logger().warning)
        self._shapes: MarkerShapes | None = None
        self._estimate: tuple[float, Pose, Floats] | None = None
        self._ticks = self._status_tick = 0
        self._lifetime = Duration(seconds=2.0 * _SILENCE_S).to_msg()

        self._site_publisher = self.create_publisher(MarkerArray, "site_markers", qos.LATCHED)
        self._publisher = self.create_publisher(MarkerArray, "markers", qos.reliable(1))
        self._path = _Trail(self, "path", self._settings.path_length)
        self._true_path = _Trail(self, "ground_truth_path", self._settings.path_length)

        SiteListener(self, self._on_site)
        self._sampler = Sampler(self)
        steady_timer(self, 1.0 / self._settings.rate_hz, self._tick)

    def _on_site(self, installation: Installation) -> None:
        self._shapes = MarkerShapes(installation.site, self._frame, self._settings.scale)
        self._site_publisher.publish(MarkerArray(markers=self._shapes.site()))

    def _subscribe(self) -> None:
        self._status_tick = self._ticks
        self._sampler.subscribe(Odometry, "ground_truth", self._on_truth)
        self._sampler.subscribe(PoseWithCovarianceStamped, "pose", self._on_pose)
        self._sampler.subscribe(TrackerStatus, "status", self._on_status)  # last: it draws the pose

    def _tick(self) -> None:
        # Listening costs the estimator time too, so the node does so only while it is watched.
        publishers = (self._publisher, self._path.publisher, self._true_path.publisher)
        if not any(publisher.get_subscription_count() for publisher in publishers):
            self._sampler.unsubscribe()
            self._path.clear()
            self._true_path.clear()
            return
        if not self._sampler.subscriptions:
            self._subscribe()
        self._ticks += 1
        self._sampler.sample()
        if self._ticks - self._status_tick > _SILENCE_S * self._settings.rate_hz:
            self._estimate = None
            self._draw("no sweeps", [])
        if self._ticks % math.ceil(self._settings.rate_hz / _PATH_RATE_HZ) == 0:
            self._path.publish()
            self._true_path.publish()

    def _on_truth(self, message: Message) -> None:
        if self._read(message) is not None:
            self._true_path.add(message)

    def _on_pose(self, message: Message) -> None:
        pose = self._read(message)
        if pose is not None:
            covariance = np.reshape(message.pose.covariance, (6, 6))
            self._estimate = seconds_from_header(message.header), pose, covariance
            self._path.add(message)

    def _read(self, message: Message) -> Pose | None:
        try:
            if message.header.frame_id != self._frame:
                raise InputError(f"expected the frame {self._frame!r}, got {message.header.frame_id!r}")
            return pose_from_message(message.pose.pose)
        except InputError as error:
            self._faults.report("bad pose", str(error))
            return None

    def _on_status(self, message: Message) -> None:
        self._status_tick = self._ticks
        if self._estimate and seconds_from_header(message.header) - self._estimate[0] > _MAX_POSE_AGE_S:
            self._estimate = None
        if message.state in ("search", "lost"):
            self._estimate = None
        self._draw(message.state, message.links)

    def _draw(self, state: str, links: list[Message]) -> None:
        shapes = self._shapes
        if shapes is None or not self._publisher.get_subscription_count():
            return
        _, pose, covariance = self._estimate or (None, None, None)
        markers = [*shapes.vehicle(pose), *shapes.links(pose, links), shapes.state(state, pose, covariance)]
        for marker in markers:
            marker.lifetime = self._lifetime
        self._publisher.publish(MarkerArray(markers=markers))


class _Trail:
    """The newest poses of a topic as a `Path`; it starts over when time runs back."""

    def __init__(self, node: Node, topic: str, length: int) -> None:
        self.publisher = node.create_publisher(Path, topic, qos.reliable(1))
        self._poses: deque[Message] = deque(maxlen=length)
        self._stamp = -math.inf
        self._place = (math.inf, 0.0, 0.0)

    def clear(self) -> None:
        self._poses.clear()

    def add(self, message: Message) -> None:
        stamp, position = seconds_from_header(message.header), message.pose.pose.position
        if stamp < self._stamp:
            self._poses.clear()
        self._stamp, place = stamp, (position.x, position.y, position.z)
        if not self._poses or math.dist(place, self._place) >= _PATH_STEP_M:
            self._poses.append(PoseStamped(header=message.header, pose=message.pose.pose))
            self._place = place

    def publish(self) -> None:
        if self._poses and self.publisher.get_subscription_count():
            self.publisher.publish(Path(header=self._poses[-1].header, poses=list(self._poses)))
