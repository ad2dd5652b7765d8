"""Recorded poses, and how they are set into a scene: turned upright and recentred."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from tmirs_ros.model.scene import WorldAxes
from tmirs_ros.model.types import Flags, Floats, Integers

_LOG = logging.getLogger(__name__)

# A camera's axes are right, down, forward; ours are forward, left, up.
_UPRIGHT_FROM_CAMERA = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
_UPRIGHT_FROM_Y_UP = np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]])
_ENU_FROM_NED = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_FLU_FROM_FRD = np.diag([1.0, -1.0, -1.0])
# What turns the world's axes into ours, what turns the body's, and the words for the former.
_CONVENTIONS = {
    "y_up": (_UPRIGHT_FROM_Y_UP, _UPRIGHT_FROM_Y_UP, "its y axis pointed up"),
    "y_down": (_UPRIGHT_FROM_CAMERA, np.eye(3), "its y axis pointed down, its z axis forward"),
    "ned": (_ENU_FROM_NED, _FLU_FROM_FRD, "its axes were north, east and down"),
}


@dataclass(frozen=True, eq=False)
class Recording:
    """Poses (N, 3) and (N, 3, 3) at `times` (N) that never fall. `axes` are the world's, if known."""

    format: str
    times: Floats
    positions: Floats
    rotations: Floats
    axes: WorldAxes = "auto"

    def select(self, which: Integers | Flags) -> Recording:
        return replace(
            self, times=self.times[which], positions=self.positions[which], rotations=self.rotations[which]
        )


def with_world_z_up(recording: Recording) -> Recording:
    """The same motion in a world whose z axis points up."""
    axes = _guessed_axes(recording) if recording.axes == "auto" else recording.axes
    if axes not in _CONVENTIONS:
        return recording
    world, body, words = _CONVENTIONS[axes]
    _LOG.info("turned the world upright: %s", words)
    return replace(
        recording,
        positions=recording.positions @ world.T,
        rotations=world @ recording.rotations @ body.T,
        axes="z_up",
    )


def turned_upright(recording: Recording) -> Recording:
    """The same motion with z up, in the world and in the body."""
    recording = with_world_z_up(recording)
    up = recording.rotations[:, 2].mean(0)
    axis = int(np.abs(up).argmax())
    # A body that tumbles has no side that is usually up.
    if (axis == 2 and up[2] > 0.0) or np.linalg.norm(up) < 0.5:
        return recording
    # The mean vertical, not the nearest axis: sensors are often mounted at a tilt.
    up /= np.linalg.norm(up)
    forward = np.eye(3)[0 if axis == 2 else 2]
    forward = forward - up * (up @ forward)
    forward /= np.linalg.norm(forward)
    _LOG.info(
        "turned the body upright: its %s%s axis pointed up, at a mean tilt of %.0f degrees",
        "-" if up[axis] < 0.0 else "+",
        "xyz"[axis],
        math.degrees(math.acos(min(abs(up[axis]), 1.0))),
    )
    axes = np.column_stack([forward, np.cross(up, forward), up])
    return replace(recording, rotations=recording.rotations @ axes)


def recentred(recording: Recording, centre: Floats) -> Recording:
    """The same motion with the middle of its bounding box at `centre` (3)."""
    shift = centre - (recording.positions.min(0) + recording.positions.max(0)) / 2.0
    _LOG.info("moved the path by (%.2f, %.2f, %.2f) m to the flight centre", *shift)
    return replace(recording, positions=recording.positions + shift)


def _guessed_axes(recording: Recording) -> WorldAxes:
    """The world may be a camera's first frame. Lidar odometry writes KITTI files with z up."""
    x, y, z = np.ptp(recording.positions, axis=0)
    if recording.format == "KITTI":
        return "y_down" if y <= z else "z_up"
    # Other formats need evidence: a body that turns about y alone, and a path that is flat in y.
    steadiness = np.linalg.norm(recording.rotations.mean(0), axis=1)
    if recording.rotations[:, 1, 1].mean() > 0.95 and steadiness[2] < 0.8:
        axes: WorldAxes = "y_down" if y < 0.2 * min(x, z) else "z_up"
        _LOG.warning(
            "the body turns about y; the world is taken as %s. If y is up, give --world-axes y_up", axes
        )
        return axes
    if 0.0 < max(x, y) < min(0.01, z / 100.0) and 1.0 < np.abs(recording.positions[0, :2]).max() <= 360.0:
        _LOG.warning("x and y barely change; if they are latitude and longitude, name them so in a header")
    return "z_up"
