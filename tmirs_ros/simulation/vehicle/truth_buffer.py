"""A smooth trajectory through the latest samples of the ground truth. Needs no ROS."""

from __future__ import annotations

import bisect
import math

import numpy as np

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import skew
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.motion import Motion


class TruthBuffer:
    """Cubic Hermite curves through poses and their rates; it keeps at least the last `span_s` seconds.

    A carrier phase needs the path to a small share of a millimetre, and a Doppler shift needs its
    slope: straight lines between samples give neither.
    """

    duration_s = math.inf

    def __init__(self, span_s: float) -> None:
        self.times: list[float] = []
        self._span_s = span_s
        self._knots: list[Floats] = []  # (2, 3, 4): the rotation beside the position, and their rates

    def add(self, time_s: float, pose: Pose, twist: Floats) -> None:
        """`time_s` rises from call to call; `twist` (6) is along the body's axes."""
        self.extend([time_s], pose.position[None], pose.rotation[None], twist[None])

    def extend(self, times: list[float], positions: Floats, rotations: Floats, twists: Floats) -> None:
        """As `add`, for N samples at once."""
        knots = np.empty((len(times), 2, 3, 4))
        knots[:, 0, :, :3], knots[:, 0, :, 3] = rotations, positions
        knots[:, 1, :, :3], knots[:, 1, :, 3:] = (
            rotations @ skew(twists[:, 3:]),
            rotations @ twists[:, :3, None],
        )
        self.times += times
        self._knots += list(knots)
        time_s = times[-1]
        if time_s - self.times[0] > 2.0 * self._span_s:
            stale = bisect.bisect(self.times, time_s - self._span_s) - 1
            del self.times[:stale], self._knots[:stale]

    def motion(self, times: Floats) -> Motion:
        """Needs two samples; beyond the ends it continues the nearest curve."""
        first = min(max(bisect.bisect(self.times, times.min()) - 1, 0), len(self.times) - 2)
        last = max(bisect.bisect(self.times, times.max()) + 1, first + 2)
        stamps, knots = np.array(self.times[first:last]), np.array(self._knots[first:last])
        index = np.searchsorted(stamps[1:-1], times)
        step = (stamps[index + 1] - stamps[index])[:, None, None]
        elapsed = (times - stamps[index])[:, None, None]
        start, rate, end_rate = knots[index, 0], knots[index, 1], knots[index + 1, 1]
        slope = (knots[index + 1, 0] - start) / step
        square = (3.0 * slope - 2.0 * rate - end_rate) / step
        cube = (rate + end_rate - 2.0 * slope) / step**2
        value = start + elapsed * (rate + elapsed * (square + elapsed * cube))
        change = rate + elapsed * (2.0 * square + 3.0 * elapsed * cube)
        rotation = value[:, :, :3]
        rotation = (
            1.5 * rotation - 0.5 * rotation @ rotation.transpose(0, 2, 1) @ rotation
        )  # orthonormal again
        spin = change[:, :, :3] @ rotation.transpose(0, 2, 1)
        return Motion(value[:, :, 3], rotation, change[:, :, 3], spin[:, [2, 0, 1], [1, 2, 0]])
