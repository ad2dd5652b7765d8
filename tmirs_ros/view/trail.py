"""Where a vehicle has been."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.types import Floats

_STEP_M = 0.05  # so that a vehicle at rest does not use up its trail
_PAUSE_S = 0.9  # a looping replay leaves a second between its runs
_PAUSE_INTERVALS = 2.0  # slow poses are no pause


class Trail:
    """The newest stamps and poses. It starts over after a pause, and when time runs back."""

    def __init__(self, length: int) -> None:
        self.poses: deque[tuple[float, Pose]] = deque(maxlen=length)
        self._stamp, self._interval_s = -math.inf, math.inf

    @property
    def points(self) -> Floats:
        return np.array([pose.position for _, pose in self.poses]).reshape(-1, 3)

    def clear(self) -> None:
        self.poses.clear()

    def add(self, stamp: float, pose: Pose) -> None:
        interval_s = stamp - self._stamp
        if not 0.0 <= interval_s <= max(_PAUSE_S, _PAUSE_INTERVALS * self._interval_s):
            self.clear()
        self._stamp, self._interval_s = stamp, interval_s
        if not self.poses or math.dist(pose.position, self.poses[-1][1].position) >= _STEP_M:
            self.poses.append((stamp, pose))
