"""What the estimator publishes about a track."""

from __future__ import annotations

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from tmirs_ros.estimation.results import Track
from tmirs_ros.messages.common import (
    Message,
    header_message,
    odometry_message,
    pose_with_covariance_message,
    stamped_pose_message,
    transform_message,
)
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.broadcasters import StaticBroadcaster
from tmirs_ros.nodes.topics.tf_output import TfOutput


class PoseOutput:
    """Publishes `pose`, `odom`, `fix` and TF, and never a number that is not finite."""

    def __init__(self, node: Node, frames: Frames, faults: FaultLog) -> None:
        self._frames = frames
        self._faults = faults
        self._poses = Publisher(node, PoseWithCovarianceStamped, "pose", qos.STREAM)
        self._odometry = Publisher(node, Odometry, "odom", qos.STREAM)
        self._fixes = Publisher(node, PoseWithCovarianceStamped, "fix", qos.STREAM)
        self._static = StaticBroadcaster(node)
        self.tf = TfOutput(node, frames)

    def publish_site(self, site: Site, stamp_ns: int) -> None:
        frames = self._frames
        transforms = [
            transform_message(make, stamp_ns, frames.map, frame, station.pose)
            for station, frame in zip(site.stations, frames.stations(site), strict=True)
        ]
        mount = transform_message(make, stamp_ns, frames.base_link, frames.irs_link, site.mount)
        self._static.send([*transforms, mount])

    def header(self, stamp_ns: int) -> Message:
        return header_message(make, stamp_ns, self._frames.map)

    def publish_track(self, header: Message, track: Track) -> bool:
        """Whether there was a pose to publish."""
        if track.pose is None or track.covariance is None:
            return False
        pose, covariance = self.tf.shape_pose(track.pose, track.covariance)
        if not self._are_finite(pose.position, pose.rotation, covariance):
            return False
        placed = pose_with_covariance_message(make, pose, covariance)
        self._poses.publish(stamped_pose_message(make, header, placed))
        self.tf.publish(header, pose)
        has_reader = self._odometry.get_subscription_count()
        if has_reader and track.twist is not None and track.twist_covariance is not None:
            twist = self.tf.shape_twist(track.pose, track.twist, track.twist_covariance)
            if self._are_finite(*twist):
                self._odometry.publish(odometry_message(make, header, self._frames.base_link, placed, *twist))
        return True

    def publish_fix(self, header: Message, track: Track) -> None:
        """A fix takes extra time, so it is solved only while someone listens."""
        if not self._fixes.get_subscription_count():
            return
        fix = track.fix
        if fix.pose is None or fix.covariance is None:
            return
        if self._are_finite(fix.pose.position, fix.pose.rotation, fix.covariance):
            placed = pose_with_covariance_message(make, fix.pose, fix.covariance)
            self._fixes.publish(stamped_pose_message(make, header, placed))

    def _are_finite(self, *arrays: Floats) -> bool:
        if all(np.isfinite(values).all() for values in arrays):
            return True
        self._faults.report("result not finite", "it is not published")
        return False
