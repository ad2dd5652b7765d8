"""Which paths join each station to the surface: what is left of the line of sight, and the mirror images."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.propagation.link_budget import hop_gains, power_from_db
from tmirs_ros.simulation.propagation.rays import SurfacePath, unblocked
from tmirs_ros.simulation.propagation.walls.mirrors import NO_BOUNCES, Bounces, bounces, by_source
from tmirs_ros.simulation.propagation.walls.sight import station_transmission

STRONGEST = 4  # of the world's reflections on each hop: an aisle's two sides, floor and roof

_STRETCH_M = 0.3  # of the surface's way, for which the world is looked at once; a Fresnel zone's width
_SHADOW_STEP_M = 0.075
_ASTRAY_M = 0.01
_MOST_SHADOW_STEPS = 32


@dataclass(frozen=True, eq=False)
class Images:
    """R sources for each station: itself, then its mirror images, from which a bounce is a line of sight.

    `places` are (K + 1, R, 3) and `axes` (K + 1, R, 3, 3). `weights` (K + 1, R) are the shares of
    amplitude that their paths keep.
    """

    places: Floats
    axes: Floats
    weights: Complexes


@dataclass(frozen=True, eq=False)
class _Shadows:
    """What the world leaves (N, K + 1) of the lines of sight, at N even steps along a straight line."""

    start: Floats
    step: Floats
    passing: Floats

    @classmethod
    def ahead(cls, scene: Scene, way: Floats) -> _Shadows:
        """Along `way` (Q, 3), and on for the rest of a stretch."""
        travel = math.dist(way[0], way[-1])
        reach = max(travel, _STRETCH_M)
        count = min(round(reach / _SHADOW_STEP_M), _MOST_SHADOW_STEPS)
        step = (way[-1] - way[0]) * (reach / count / travel if travel else 0.0)
        return cls(way[0], step, station_transmission(scene, way[0] + np.arange(count + 1)[:, None] * step))

    def along(self, way: Floats) -> tuple[Floats, float]:
        """The values (Q, K + 1) nearest to `way`, and how far it strays from where they hold."""
        offsets, steps = way - self.start, np.arange(len(self.passing))
        per_step = self.step / (self.step @ self.step + 1e-30)
        along = np.minimum(np.maximum(offsets @ per_step, 0.0), len(steps) - 1.0)[:, None]
        astray = np.abs(offsets - along * self.step).max()
        return np.maximum(1.0 - np.abs(along - steps), 0.0) @ self.passing, astray


class Hops:
    """Casting rays for every sweep would double its cost, so the world is looked at once for each stretch.

    Shadows are interpolated along it. Reflections are chosen and weighed at its start, or when the surface's
    normal has turned by as many radians; their directions and lengths are exact all along.
    """

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._shadows: _Shadows | None = None
        self._traced_at = [math.inf] * 6
        self._images: Images | None = None

    def clear(self, surface: SurfacePath) -> Floats:
        """The share of amplitude (Q, K + 1) that walls and blockages leave on each line of sight."""
        scene = self._scene
        clear = unblocked(scene, surface.times)
        if scene.world.is_empty:
            return clear
        if self._shadows is not None:
            passing, astray_m = self._shadows.along(surface.position)
            if astray_m < _ASTRAY_M:
                return clear * passing
        self._shadows = _Shadows.ahead(scene, surface.position)
        return clear * self._shadows.along(surface.position)[0]

    def images(self, surface: SurfacePath) -> Images | None:
        """None where nothing reflects."""
        scene, middle = self._scene, len(surface.times) // 2
        if scene.world.is_empty and not scene.channel.reflectors:
            return None
        position, normal = surface.position[middle], surface.rotation[middle, :, 2]
        state = [*position.tolist(), *normal.tolist()]
        if scene.channel.reflectors or math.dist(state, self._traced_at) > _STRETCH_M:
            found = _strongest(
                scene, bounces(scene, scene.site.station_positions, position), position, normal
            )
            self._traced_at, self._images = state, _images(scene, _with_reflectors(scene, found, position))
        return self._images


def _images(scene: Scene, found: Bounces) -> Images | None:
    site = scene.site
    if not len(found.source):
        return None
    return Images(
        *by_source(site.station_positions, site.station_rotations, np.ones(len(site.stations)), found)
    )


def _strongest(scene: Scene, found: Bounces, position: Floats, normal: Floats) -> Bounces:
    """Of those that the elements at both ends can hear."""
    if not len(found.source):
        return NO_BOUNCES
    offsets = position - found.images
    ranges = np.sqrt((offsets * offsets).sum(1))
    boresights = found.mirrored(scene.site.station_rotations)[..., 0]
    cosines = (offsets * boresights).sum(1) / ranges, offsets @ normal / -ranges
    power = np.abs(found.amplitude) ** 2 * hop_gains(scene, ranges, *cosines, found.source)
    order = np.lexsort((-power, found.source))
    rank = np.arange(len(order)) - np.searchsorted(found.source, found.source)
    return found[order[(rank < STRONGEST) & (power[order] > 0.0)]]


def _with_reflectors(scene: Scene, found: Bounces, position: Floats) -> Bounces:
    """The channel's endless mirrors cast no shadow and meet none."""
    stations, reflectors = scene.site.station_positions, scene.channel.reflectors
    if not reflectors:
        return found
    normals = np.array([one.normal for one in reflectors], dtype=float)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    levels = (normals * [one.point for one in reflectors]).sum(1)
    heights = stations @ normals.T - levels
    station, mirror = np.nonzero(heights * (normals @ position - levels) > 0.0)
    images = stations[station] - 2.0 * heights[station, mirror, None] * normals[mirror]
    amplitude = -np.array([power_from_db(-one.loss_db / 2.0) for one in reflectors])[mirror]
    both = Bounces.joined([found, Bounces(station, images, normals[mirror], amplitude)])
    return both[np.argsort(both.source, kind="stable")]
