"""A true trajectory beside the recording, as measurements of each frame's pose and of the mount."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.spatial.transform import Rotation, Slerp

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import skew
from tmirs_ros.model.types import Flags, Floats

REFERENCE_STD = np.repeat([thresholds.REFERENCE_POSITION_STD_M, thresholds.REFERENCE_ATTITUDE_STD_RAD], 3)
_SAME_STAMP_S = 1e-3


@dataclass(frozen=True, eq=False)
class Reference:
    """The poses of `base_link` at F stamps, of which it has `covered` (F) some; maybe without `rotations`."""

    positions: Floats
    rotations: Floats | None
    covered: Flags

    def errors(self, positions: Floats, rotations: Floats, mount: Pose) -> Floats:
        """The steps (F, 6) from the surface's poses to where the reference and `mount` put it."""
        body = self._body(rotations, mount)
        turns = Rotation.from_matrix(body @ mount.rotation @ rotations.swapaxes(1, 2)).as_rotvec()
        return np.hstack([self.positions + body @ mount.position - positions, turns]) * self.covered[:, None]

    def rows(self, positions: Floats, rotations: Floats, mount: Pose) -> tuple[Floats, Floats, Floats]:
        """Those errors in deviations (F, 6), and what steps of pose and mount take off them (F, 6, 6)."""
        body, weights = self._body(rotations, mount), self.covered[:, None, None] * np.diag(1 / REFERENCE_STD)
        by_pose = np.tile(np.eye(6), (len(body), 1, 1))
        if self.rotations is None:
            weights[:, 3:], by_pose[:, :3, 3:] = 0.0, skew(body @ mount.position)
        errors = self.errors(positions, rotations, mount) / REFERENCE_STD
        return errors, weights @ by_pose, -weights @ pose_by_mount(body)

    def _body(self, rotations: Floats, mount: Pose) -> Floats:
        return rotations @ mount.rotation.T if self.rotations is None else self.rotations


def pose_by_mount(body_rotations: Floats) -> Floats:
    """The derivatives (n, 6, 6) of the surface's pose by the mount's, both as `Pose.moved` steps."""
    jacobian = np.zeros((len(body_rotations), 6, 6))
    jacobian[:, :3, :3] = jacobian[:, 3:, 3:] = body_rotations
    return jacobian


class TruePath:
    """Poses of `base_link` at `times` (N) on the recording's clock, in any fixed frame.

    An attitude that never changes is a placeholder, as in a GNSS receiver's log, and is not used.
    """

    def __init__(self, times: Floats, positions: Floats, rotations: Floats) -> None:
        self.times, first = np.unique(times, return_index=True)
        if len(first) < thresholds.MIN_FRAMES:
            raise InputError(
                f"expected a reference of {thresholds.MIN_FRAMES} poses or more, got {len(first)}"
            )
        self.has_attitude = bool(np.ptp(rotations, axis=0).max() > 1e-6)
        self._position = Akima1DInterpolator(self.times, positions[first])
        self._rotation = Slerp(self.times, Rotation.from_matrix(rotations[first]))

    def at(self, stamps: Floats) -> Reference:
        inside = stamps.clip(self.times[0], self.times[-1])
        after = np.searchsorted(self.times, inside).clip(1, len(self.times) - 1)
        start, end = self.times[after - 1], self.times[after]
        bridged = (end - start <= thresholds.REFERENCE_MAX_GAP_S) & (inside == stamps)
        covered = bridged | (np.minimum(np.abs(stamps - start), np.abs(stamps - end)) < _SAME_STAMP_S)
        rotations = self._rotation(inside).as_matrix() if self.has_attitude else None
        return Reference(self._position(inside), rotations, covered)
