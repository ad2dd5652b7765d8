"""What a site achieves at many places, in the worst of the vehicle's attitudes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.geometry import condition_number, visible_links
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.studies.planning.accuracy import (
    Requirement,
    SurfacePoses,
    link_information,
    rms_bounds,
    two_strongest,
)
from tmirs_ros.studies.planning.sampling import cell_centres

VOLUME_POINTS = 500
_POINTS_PER_PIECE = 100


@dataclass(frozen=True, eq=False)
class Coverage:
    """Values (N) at `points` (N, 3) of `base_link`. Each is the worst over the attitudes, on its own."""

    points: Floats
    position_m: Floats
    orientation_rad: Floats
    condition: Floats
    snr_db: Floats  # of the second strongest link
    visible: Floats
    heard: Floats
    receiver_snr_db: Floats  # (N, K)

    def share_meeting(self, requirement: Requirement) -> float:
        return float(requirement.met_by(self.position_m, self.orientation_rad).mean())

    def summary(self, requirement: Requirement) -> str:
        fixed = np.isfinite(self.position_m)
        asked = f"{requirement.position_m:g} m and {math.degrees(requirement.orientation_rad):g} deg"
        rows = {
            f"meets {asked}": f"{self.share_meeting(requirement):.1%}",
            "has a fix": f"{fixed.mean():.1%}",
        }
        if fixed.any():
            rows["position bound"] = _spread(self.position_m[fixed], "m")
            rows["orientation bound"] = _spread(np.degrees(self.orientation_rad[fixed]), "deg")
        rows["second strongest link"] = (
            f"median {np.median(self.snr_db):.1f} dB, worst {self.snr_db.min():.1f} dB"
        )
        width = max(map(len, rows))
        return "\n".join(f"  {label:<{width}}  {value}" for label, value in rows.items())


@dataclass(frozen=True)
class Grid:
    """`cells` by `cells` places at one height, over `area`: least x, greatest x, least y, greatest y."""

    area: tuple[float, float, float, float]
    height_m: float
    cells: int

    @property
    def points(self) -> Floats:
        """The cells' centres (cells^2, 3); x changes fastest."""
        x, y = np.meshgrid(cell_centres(*self.area[:2], self.cells), cell_centres(*self.area[2:], self.cells))
        return np.column_stack([x.ravel(), y.ravel(), np.full(x.size, self.height_m)])


def measure_coverage(
    scene: Scene,
    points: Floats,
    attitudes: Floats,
    min_snr_db: float,
    on_progress: Callable[[int], object] = lambda points: None,
) -> Coverage:
    pieces = []
    for start in range(0, len(points), _POINTS_PER_PIECE):
        piece = points[start : start + _POINTS_PER_PIECE]
        pieces.append(_worst_values(scene, piece, attitudes, min_snr_db))
        on_progress(len(piece))
    return Coverage(points, *(np.concatenate(values) for values in zip(*pieces, strict=True)))


def _worst_values(scene: Scene, points: Floats, attitudes: Floats, min_snr_db: float) -> list[Floats]:
    """The fields of `Coverage` that follow `points`."""
    site, shape = scene.site, (len(points), len(attitudes))
    poses = SurfacePoses.of_vehicle(site, points.repeat(shape[1], 0), np.tile(attitudes, (shape[0], 1, 1)))
    snr_db, information = link_information(scene, scene.search_plan, poses, min_snr_db)
    bad_when_high = (*rms_bounds(site, poses, information.sum(1)), condition_number(site, poses.position))
    visible = visible_links(site, poses.position, poses.rotation).sum(1)
    bad_when_low = (two_strongest(snr_db)[:, 0], visible, (snr_db >= min_snr_db).sum(1), snr_db)
    return [
        *(values.reshape(shape).max(1) for values in bad_when_high),
        *(values.reshape(*shape, *values.shape[1:]).min(1) for values in bad_when_low),
    ]


def _spread(values: Floats, unit: str) -> str:
    return f"median {np.median(values):.3g} {unit}, worst {values.max():.3g} {unit}"
