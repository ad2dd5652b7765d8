"""Keeps PX4's height above its origin the site's, by keeping that origin at an altitude of 0.

Whenever EKF2 starts to fuse poses, it resets its height to theirs. From PX4 1.16 on it takes that height as
above the sea, and until 1.15 as above the origin. An origin set in between shifts the height in either.
So any altitude but 0 is an offset, now or after the next gap in the poses, and no shift of the poses would
suit every release.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from tmirs_ros.navigation.autopilot.origin import Origin

_UNBROKEN_S = 0.3  # EKF2 stops fusing after 0.4 s without a pose
_RESTART_S = 1.0  # a gap that surely stops it, whatever the link's jitter


class HeightGuard:
    """Tell it what PX4 reports, and ask it before each pose. It calls `set_origin` only on the ground."""

    def __init__(self, set_origin: Callable[[Origin], object]) -> None:
        self._set_origin = set_origin
        self._raised: Origin | None = None  # PX4's origin, while its altitude is not 0
        self._offset_m = 0.0  # outlasts that: EKF2 carries it until its fusion starts again
        self._is_armed = False
        self._pose_s = -math.inf
        self._is_reported = False
        self._asked_s, self._patience_s = math.inf, 0.0

    @property
    def problem(self) -> str:
        if not self._offset_m:
            return ""
        cause = f"PX4's origin was set to an altitude of {self._offset_m:g} m, which offsets its height"
        if self._is_armed:
            return f"{cause}: land and disarm; after their next gap, poses stay off until then"
        return f"{cause}: poses wait until it has taken an altitude of 0"

    def await_report(self, now_s: float, patience_s: float) -> None:
        """The first pose waits this long for word of an origin, since PX4 is silent if it has none."""
        if self._asked_s == math.inf:
            self._asked_s, self._patience_s = now_s, patience_s

    def hear_origin(self, origin: Origin | None) -> None:
        self._is_reported = True
        self._raised = origin if origin and origin.altitude else None
        if self._raised:
            self._offset_m = self._raised.altitude / 1e3

    def hear_arming(self, is_armed: bool, now_s: float) -> None:
        self._is_armed = is_armed
        if is_armed:
            return
        if self._raised:
            self._set_origin(self._raised.at_sea_level())
        elif not 0.0 <= now_s - self._pose_s < _RESTART_S:
            self._offset_m = 0.0

    def admits_pose(self, now_s: float) -> bool:
        if not self._is_reported and (
            self._asked_s == math.inf or 0.0 <= now_s - self._asked_s < self._patience_s
        ):
            return False
        # In the air, poses that go on do no harm. Poses that return would make the height jump.
        if self._offset_m and not (self._is_armed and 0.0 <= now_s - self._pose_s < _UNBROKEN_S):
            return False
        self._pose_s = now_s
        return True
