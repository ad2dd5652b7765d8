"""Poses as the lines of a TUM file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from tmirs_ros.model.pose import Pose

TUM_HEADER = "# stamp x y z qx qy qz qw"


def tum_line(stamp: float, pose: Pose) -> str:
    position = " ".join(f"{value:.6f}" for value in pose.position.tolist())
    return f"{stamp:.9f} {position} " + " ".join(f"{value:.9f}" for value in pose.quaternion.tolist())


def tum_lines(poses: Iterable[tuple[float, Pose]]) -> Iterator[str]:
    """A whole file, with its header and line ends."""
    yield f"{TUM_HEADER}\n"
    for stamp, pose in poses:
        yield f"{tum_line(stamp, pose)}\n"
