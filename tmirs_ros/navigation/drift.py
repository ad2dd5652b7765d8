"""The pose of `odom` in `map`: what removes an odometry source's drift (REP 105)."""

from __future__ import annotations

import math
from collections import deque

from tmirs_ros.model.pose import Pose, pose_error

MAX_SAMPLES = 2000  # of either kind: two seconds of the fastest odometry
MAX_GAP_S = 1.0  # between two odometry samples that are interpolated
MAX_DISORDER_S = 0.5  # a stamp further back than this means that time has started over


class DriftCorrection:
    """Pairs each pose with the odometry of its own instant. Either of the two may arrive first.

    Odometry is interpolated and never extrapolated. `transform` is `odom` in `map`, as found from
    the pose measured at `stamp`.
    """

    def __init__(self) -> None:
        self._odometry: deque[tuple[float, Pose]] = deque(maxlen=MAX_SAMPLES)
        self._waiting: deque[tuple[float, Pose]] = deque(maxlen=MAX_SAMPLES)
        self.reset()

    def reset(self) -> None:
        self._odometry.clear()
        self._waiting.clear()
        self._pose_stamp = -math.inf
        self.transform: Pose | None = None
        self.stamp = -math.inf

    @property
    def odometry_stamp(self) -> float:
        return self._odometry[-1][0] if self._odometry else -math.inf

    def add_odometry(self, stamp: float, pose: Pose) -> None:
        """`pose` is `base_link` in `odom`."""
        if stamp < self.odometry_stamp - MAX_DISORDER_S:
            self.reset()
        if stamp > self.odometry_stamp:
            self._odometry.append((stamp, pose))
            self._pair()

    def add_pose(self, stamp: float, pose: Pose) -> None:
        """`pose` is `base_link` in `map`. It takes effect with the next odometry that reaches `stamp`."""
        if stamp < self._pose_stamp - MAX_DISORDER_S:
            self.reset()
        if stamp > self._pose_stamp:
            self._pose_stamp = stamp
            self._waiting.append((stamp, pose))

    def _pair(self) -> None:
        newest = None
        while self._waiting and self._waiting[0][0] <= self.odometry_stamp:
            newest = self._waiting.popleft()
        if newest is None:
            return
        stamp, pose = newest
        odometry = self._odometry_at(stamp)
        if odometry is not None:
            self.transform, self.stamp = pose @ odometry.inverse(), stamp

    def _odometry_at(self, stamp: float) -> Pose | None:
        end_stamp, end = self._odometry[-1]
        for start_stamp, start in reversed(self._odometry):
            if start_stamp == stamp:
                return start
            if start_stamp < stamp:
                gap = end_stamp - start_stamp
                if gap > MAX_GAP_S:
                    return None
                return start.moved((stamp - start_stamp) / gap * pose_error(end, start))
            end_stamp, end = start_stamp, start
        return None
