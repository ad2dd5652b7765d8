"""What PX4's EKF2 makes of a pose's height and of its origin, with `EKF2_HGT_REF` 3, in a vehicle at rest.

It follows `ev_control.cpp`, `ev_height_control.cpp` and the origin's setters in `ekf_helper.cpp`.
"""

import math

START_GAP_S, STOP_GAP_S = 0.2, 0.4


class Px4Height:
    """`height` is above the origin: minus the z of its local position."""

    def __init__(self, release):
        self._keeps_altitude = release >= (1, 16)  # before, its state was the local position
        self.height, self._origin_altitude = 0.0, None
        self._is_fusing, self._last_s = False, -math.inf
        self._bias = 0.0  # a reset of the height moves it along, so that no later pose undoes the reset

    def fuse(self, time_s, height):
        gap_s, self._last_s = time_s - self._last_s, time_s
        self._is_fusing &= gap_s <= STOP_GAP_S
        if not self._is_fusing and gap_s < START_GAP_S:
            self._is_fusing = True
            self._bias = -(self._origin_altitude or 0.0) if self._keeps_altitude else 0.0
        if self._is_fusing:
            self.height = height + self._bias

    def set_origin(self, altitude):
        """The vehicle keeps its altitude. Only a newer release's first origin keeps its height instead."""
        if not (self._keeps_altitude and self._origin_altitude is None):
            change = altitude - (self._origin_altitude or 0.0)
            self.height, self._bias = self.height - change, self._bias - change
        self._origin_altitude = altitude

    def find_gnss(self, altitude):
        """The altitude that it then reports for the origin. A newer release leaves that unset."""
        if not self._keeps_altitude and self._origin_altitude is None:
            self._origin_altitude = altitude - self.height
        return self._origin_altitude or 0.0
