"""Which paths join each station to the surface: what is left of the line of sight, and the mirror images."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.propagation.link_budget import (
    hop_exponents,
    path_gain,
    power_from_db,
    station_gain,
    surface_gain,
)
from tmirs_ros.simulation.propagation.rays import SurfacePath, unblocked
from tmirs_ros.simulation.propagation.walls.mirrors import NO_BOUNCES, Bounces, bounces, by_source
from tmirs_ros.simulation.propagation.walls.sight import station_transmission

STRONGEST = 4  # of the world's reflections on each hop: an aisle's two sides, floor and roof

_SHADOW_STEP_M = 0.05  # along the surface's way through a sweep; a shadow's edge is several times as wide
_MOST_SHADOW_STEPS = 9
_BOUNCE_STEP_M = 0.2  # a Fresnel zone's width at 4 m


@dataclass(frozen=True, eq=False)
class Images:
    """R sources for each station: itself, then its mirror images, from which a bounce is a line of sight.

    `places` are (K + 1, R, 3) and `axes` (K + 1, R, 3, 3). `weights` (K + 1, R) are the shares of
    amplitude that their paths keep.
    """

    places: Floats
    axes: Floats
    weights: Complexes


class Hops:
    """The world's reflections are chosen and weighed anew when the surface has moved by `_BOUNCE_STEP_M`, or
    its normal by as many radians. Their directions and lengths are exact in between."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._traced_at = [math.inf] * 6
        self._images: Images | None = None

    def clear(self, surface: SurfacePath) -> Floats:
        """The share of amplitude (Q, K + 1) that walls and blockages leave on each line of sight."""
        scene, count = self._scene, len(surface.times)
        clear = unblocked(scene, surface.times)
        if scene.world.is_empty:
            return clear
        travel = math.dist(surface.position[0], surface.position[-1])
        if travel <= _SHADOW_STEP_M:
            return clear * station_transmission(scene, surface.position[count // 2])
        steps = min(math.ceil(travel / _SHADOW_STEP_M), _MOST_SHADOW_STEPS, count - 1)
        moments = np.arange(steps + 1) * (count - 1) // steps
        passing = station_transmission(scene, surface.position[moments])
        return clear * np.transpose([np.interp(np.arange(count), moments, hop) for hop in passing.T])

    def images(self, surface: SurfacePath) -> Images | None:
        """None where nothing reflects."""
        scene, middle = self._scene, len(surface.times) // 2
        if scene.world.is_empty and not scene.channel.reflectors:
            return None
        position, normal = surface.position[middle], surface.rotation[middle, :, 2]
        state = [*position.tolist(), *normal.tolist()]
        if scene.channel.reflectors or math.dist(state, self._traced_at) > _BOUNCE_STEP_M:
            found = _strongest(
                scene, bounces(scene, scene.site.station_positions, position), position, normal
            )
            self._traced_at, self._images = state, images_of(scene, _with_reflectors(scene, found, position))
        return self._images


def images_of(scene: Scene, found: Bounces) -> Images | None:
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
    power = np.abs(found.amplitude) ** 2 * path_gain(scene, ranges, hop_exponents(scene)[found.source])
    power *= station_gain(scene, (offsets * boresights).sum(1) / ranges)
    power *= surface_gain(scene, offsets @ normal / -ranges)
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
    added = station, images, normals[mirror], amplitude
    both = Bounces(*map(np.concatenate, zip(vars(found).values(), added, strict=True)))
    return both[np.argsort(both.source, kind="stable")]
