"""Single reflections from the world's flat faces, by the method of images."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Complexes, Flags, Floats, Integers
from tmirs_ros.simulation.propagation.walls.bundles import Zone, fans
from tmirs_ros.simulation.propagation.walls.casting import Walls, walls_of
from tmirs_ros.simulation.propagation.walls.columns import Columns
from tmirs_ros.simulation.propagation.walls.faces import Faces
from tmirs_ros.simulation.propagation.walls.topology import row_numbers

MOST_FACES = 12_000  # the largest; more would only slow every sweep

_ZONE = Zone.of(8)
_LIFT_M = 2e-3  # a ray turns this far before its face, and so does not run into it


@dataclass(frozen=True, eq=False)
class Bounces(Columns):
    """N reflections: the number of each one's `source`, that source's mirror image (N, 3), the mirror's unit
    normal (N, 3), and the share of amplitude that material, edges and shadows leave."""

    source: Integers
    images: Floats
    normals: Floats
    amplitude: Complexes

    def mirrored(self, axes: Floats) -> Floats:
        """The sources' `axes` (S, 3, 3), in columns, as each mirror shows them: (N, 3, 3)."""
        own = axes[self.source]
        return own - 2.0 * self.normals[:, :, None] * (self.normals[:, None] @ own)


NO_BOUNCES = Bounces(np.zeros(0, int), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0, complex))


def bounces(scene: Scene, sources: Floats, target: Floats) -> Bounces:
    """All that lead from `sources` (S, 3) to `target` (3), in the order of their sources."""
    walls = walls_of(scene)
    if walls is None:
        return NO_BOUNCES
    if walls not in _READY:
        _READY[walls] = _Mirrors(Faces.joined([caster.faces() for caster in walls.casters]))
    return _READY[walls].between(walls, sources - walls.origin, target - walls.origin)


def by_source(
    places: Floats, axes: Floats, clear: Floats, found: Bounces
) -> tuple[Floats, Floats, Complexes]:
    """Each source's `places` (S, 3), `axes` (S, 3, 3) and amplitude `clear` (S), followed by those of its
    images, along a new second axis. A source with fewer images than the others is repeated in silence."""
    slot = np.arange(1, len(found.source) + 1) - np.searchsorted(found.source, found.source)
    count = slot.max(initial=0) + 1
    all_places, all_axes = places[:, None].repeat(count, 1), axes[:, None].repeat(count, 1)
    amplitude = np.zeros((len(places), count), complex)
    amplitude[:, 0], amplitude[found.source, slot] = clear, found.amplitude
    all_places[found.source, slot] = found.images
    all_axes[found.source, slot] = found.mirrored(axes)
    return all_places, all_axes, amplitude


class _Mirrors:
    """Faces in one plane are one mirror, so that a wall reflects alike however it is pieced together."""

    def __init__(self, faces: Faces) -> None:
        faces = faces[np.argsort(-faces.half_sizes.prod(1), kind="stable")[:MOST_FACES]]
        offsets = (faces.axes @ faces.centres[..., None])[..., 0]
        plane = row_numbers(np.rint(np.column_stack([faces.axes[:, 2], offsets[:, 2]]) * 1e4 + 0.123))
        order = np.argsort(plane)
        self._faces, self._plane = faces[order], plane[order]
        # From a point and a one, to its coordinates (3, F) on all faces.
        to_local = np.concatenate([faces.axes, -offsets[..., None]], -1)[order].transpose(2, 1, 0)
        self._to_local = to_local.reshape(4, -1).astype(np.float32)
        self._halves = self._faces.half_sizes.T.astype(np.float32)

    def between(self, walls: Walls, sources: Floats, target: Floats) -> Bounces:
        source, face = self._candidates(sources, target, walls.wavelength)
        if not len(face):
            return NO_BOUNCES
        faces, starts = self._faces[face], sources[source]
        normals = faces.axes[:, 2]
        height = ((starts - faces.centres) * normals).sum(1)
        images = starts - 2.0 * height[:, None] * normals
        steps = target - images
        length, rise = np.sqrt((steps * steps).sum(1)), (steps * normals).sum(1)
        share, cosine = height / rise, rise / length
        points = images + share[:, None] * steps
        # The Fresnel zone's footprint: its cross-section there, cast along the path onto the mirror.
        radius = np.sqrt(walls.wavelength * length * np.abs(share * (1.0 - share)))
        spread = radius[:, None, None] * _ZONE.across(steps / length[:, None])
        spread -= (steps / rise[:, None])[..., None] * (normals[:, None] @ spread)
        on_face = _on_faces(walls, faces, points[..., None] + spread)
        reflected = on_face * walls.slabs.reflection(faces.material, faces.thickness_m, cosine)[:, None]
        key = source * len(self._plane) + self._plane[face]
        first = np.flatnonzero(np.append(True, key[1:] != key[:-1]))
        layers = np.add.reduceat(on_face, first)
        lit = layers.any(1)
        reflected, first = (np.add.reduceat(reflected, first) / np.maximum(layers, 1))[lit], first[lit]
        turns, spread = points[first] + _LIFT_M * normals[first], spread[first]
        ends = np.concatenate([starts[first], np.broadcast_to(target, turns.shape)])
        passing = walls.passing(fans(ends, np.concatenate([turns] * 2), np.concatenate([spread] * 2)), _ZONE)
        amplitude = _ZONE.mean(reflected * passing[: len(first)] * passing[len(first) :])
        first, amplitude = first[amplitude != 0.0], amplitude[amplitude != 0.0]
        return Bounces(source[first], images[first] + walls.origin, normals[first], amplitude)

    def _candidates(self, sources: Floats, target: Floats, wavelength: float) -> tuple[Integers, Integers]:
        """Pairs of a source and a face that has both ends before it, and the point of reflection near it."""
        points = np.ones((len(sources) + 1, 4), np.float32)
        points[:-1, :3], points[-1, :3] = sources, target
        local = (points @ self._to_local).reshape(len(points), 3, -1)
        (u, v, height), (target_u, target_v, target_height) = local[:-1].swapaxes(0, 1), local[-1]
        both = height + target_height
        margin = np.sqrt(wavelength * np.linalg.norm(sources - target, axis=1).max(), dtype=np.float32)
        near = np.minimum(height, target_height) > _LIFT_M
        near &= np.abs(u * target_height + target_u * height) < (self._halves[0] + margin) * both
        near &= np.abs(v * target_height + target_v * height) < (self._halves[1] + margin) * both
        source, face = np.divmod(np.flatnonzero(near), max(len(self._plane), 1))
        return source, face


_READY: WeakKeyDictionary[Walls, _Mirrors] = WeakKeyDictionary()


def _on_faces(walls: Walls, faces: Faces, points: Floats) -> Flags:
    """Which of each face's `points` (N, 3, S) lie on it."""
    local = faces.axes[:, :2] @ (points - faces.centres[..., None])
    inside = (np.abs(local) <= faces.half_sizes[..., None]).all(1)
    if walls.meshes is not None:
        face, ray = np.nonzero(inside & (faces.facet >= 0)[:, None])
        inside[face, ray] = walls.meshes.covers(points[face, :, ray], faces.axes[face, 2], faces.facet[face])
    return inside
