"""What a site achieves at many places, in the worst of the vehicle's attitudes."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from tmirs_ros.model.geometry import condition_number, visible_links
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.propagation.walls.sight import cut_hops
from tmirs_ros.studies.planning.accuracy import (
    Requirement,
    SurfacePoses,
    link_information,
    rms_bounds,
    two_strongest,
    well_spread_bounds,
)
from tmirs_ros.studies.planning.hops import WallEffects, trace_hops
from tmirs_ros.studies.planning.sampling import cell_centres
from tmirs_ros.studies.planning.steering import SteeringGain

VOLUME_POINTS = 500
_POINTS_PER_PIECE = 250
_THREADS = 2  # more would mostly wait for the interpreter
_SAME_PLACE_M = 0.3  # about the width of a shadow's edge in a hall


@dataclass(frozen=True, eq=False)
class Coverage:
    """Values (N) at `points` (N, 3) of `base_link`. Unless it says so, each is its worst attitude's."""

    points: Floats
    position_m: Floats
    orientation_rad: Floats
    condition: Floats
    drowned: Flags  # by multipath, for one sweep alone
    snr_db: Floats  # of the second strongest link
    visible: Floats  # facing, and cut by no wall
    heard: Floats
    receiver_snr_db: Floats  # (N, K)
    in_region: Flags
    tracked: Floats  # (N, 2): both bounds with a track's steered beams, in the median attitude
    without_multipath: Floats  # the same if the walls only cast shadows
    well_spread: Floats  # and if the links also came from good directions
    usual_links: Floats  # (N, 2): the median numbers that face, and that are visible

    def share_meeting(self, requirement: Requirement) -> float:
        return float(requirement.met_by(self.position_m, self.orientation_rad).mean())

    def meets_tracked(self, requirement: Requirement) -> Flags:
        """With either sweep."""
        return requirement.met_by(self.position_m, self.orientation_rad) | requirement.met_by(*self.tracked.T)

    @property
    def keeps_track(self) -> Flags:
        return np.isfinite(self.position_m) | np.isfinite(self.tracked[:, 0])

    def summary(self, requirement: Requirement) -> dict[str, str]:
        fixed = np.isfinite(self.position_m)
        rows = {
            f"meets {requirement}": f"{self.share_meeting(requirement):.1%}",
            "has a fix": f"{fixed.mean():.1%}",
        }
        if (fixed & self.drowned).any():
            rows["from one sweep alone"] = f"{(fixed & ~self.drowned).mean():.1%}"
        met, kept = self.meets_tracked(requirement).mean(), self.keeps_track.mean()
        rows["once tracked"] = f"{met:.1%} to that accuracy, {kept:.1%} with a pose"
        if fixed.any():
            rows["position bound"] = _spread(self.position_m[fixed], "m")
            rows["orientation bound"] = _spread(np.degrees(self.orientation_rad[fixed]), "deg")
        rows["second strongest link"] = (
            f"median {np.median(self.snr_db):.1f} dB, worst {self.snr_db.min():.1f} dB"
        )
        return rows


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
    judge = partial(
        _worst_values, scene, attitudes=attitudes, min_snr_db=min_snr_db, gain=SteeringGain.of(scene)
    )
    # Threads share the walls, and NumPy lets them run side by side for most of the time.
    with ThreadPoolExecutor(_THREADS) as pool:
        for values in pool.map(
            judge, np.split(points, range(_POINTS_PER_PIECE, len(points), _POINTS_PER_PIECE))
        ):
            pieces.append(values)
            on_progress(len(values[0]))
    return Coverage(points, *(np.concatenate(values) for values in zip(*pieces, strict=True)))


def _worst_values(
    scene: Scene, points: Floats, attitudes: Floats, min_snr_db: float, gain: SteeringGain
) -> list[Floats]:
    """The fields of `Coverage` that follow `points`."""
    site, shape = scene.site, (len(points), len(attitudes))
    poses = SurfacePoses.of_vehicle(site, points.repeat(shape[1], 0), np.tile(attitudes, (shape[0], 1, 1)))
    hops = _hops(scene, points, attitudes)
    least_db = min_snr_db - max(gain.snr_db, 0.0)
    snr_db, information = link_information(scene, scene.search_plan, poses, least_db, hops.clear)
    heard, held = snr_db >= min_snr_db, snr_db + gain.snr_db >= min_snr_db
    searched, steered = (
        information * heard[..., None, None],
        information * gain.information * held[..., None, None],
    )
    tracked = unspoilt = np.column_stack(rms_bounds(site, poses, steered.sum(1)))
    if hops.multipath.any():
        tracked = np.column_stack(rms_bounds(site, poses, hops.blurred(snr_db + gain.snr_db, steered).sum(1)))
    well_spread = np.column_stack(well_spread_bounds(poses, steered.sum(1)))
    well_spread[held.sum(1) < 2] = np.inf
    bad_when_high = (
        *rms_bounds(site, poses, hops.blurred(snr_db, searched).sum(1)),
        condition_number(site, poses.position),
        hops.drowned,
    )
    facing, cut = visible_links(site, poses.position, poses.rotation), cut_hops(scene, poses.position)
    links = np.column_stack([facing.sum(1), (facing & ~cut[:, :1] & ~cut[:, 1:]).sum(1)])
    bad_when_low = (
        two_strongest(snr_db)[:, 0],
        links[:, 1],
        heard.sum(1),
        snr_db,
        site.region.contains(poses.position),
    )
    return [
        *(values.reshape(*shape, *values.shape[1:]).max(1) for values in bad_when_high),
        *(values.reshape(*shape, *values.shape[1:]).min(1) for values in bad_when_low),
        *(np.median(pairs.reshape(*shape, 2), 1) for pairs in (tracked, unspoilt, well_spread, links)),
    ]


def _hops(scene: Scene, points: Floats, attitudes: Floats) -> WallEffects:
    """For each point, then each attitude. Those that put the surface in about one place share rays."""
    surface = SurfacePoses.of_vehicle(scene.site, np.zeros(3), attitudes)
    cells = np.rint((surface.position - surface.position.mean(0)) / _SAME_PLACE_M).astype(int)
    _, first, group = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    group = group.ravel()
    offsets = np.array([surface.position[group == number].mean(0) for number in range(len(first))])
    places, rotations = points[:, None] + offsets, np.tile(surface.rotation[first], (len(points), 1, 1))
    hops = trace_hops(scene, places.reshape(-1, 3), rotations)
    return hops[(len(first) * np.arange(len(points))[:, None] + group).ravel()]


def _spread(values: Floats, unit: str) -> str:
    return f"median {np.median(values):.3g} {unit}, worst {values.max():.3g} {unit}"
