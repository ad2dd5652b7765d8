"""Paths from somebody else's ray tracer, as the mirror images that would give them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.propagation.hops import Images
from tmirs_ros.simulation.propagation.link_budget import hop_exponents, path_gain
from tmirs_ros.simulation.propagation.walls.mirrors import NO_BOUNCES, Bounces, by_source

TracedPaths = Mapping[str, Mapping[str, ArrayLike]]  # by station, then by one of `_KEYS`

MOST_PATHS = 32  # of a station; a link has their square
_KEYS = "amplitude", "length_m", "at_station", "at_surface"
_LEAST_LENGTH = 0.9  # of the straight line's, which leaves room for a site as built


def traced_images(scene: Scene, position: Floats, paths: TracedPaths) -> Images:
    """For a surface at `position`. The stations themselves are silent: `paths` has the lines of sight."""
    site, found = scene.site, [NO_BOUNCES]
    names = [station.name for station in site.stations]
    if not isinstance(paths, Mapping) or not set(paths) <= set(names):
        got = list(paths) if isinstance(paths, Mapping) else type(paths).__name__
        raise InputError(f"paths: expected a mapping by the stations' names ({', '.join(names)}), got {got}")
    for index, name in enumerate(names):
        if name not in paths:
            continue
        try:
            straight_m = float(np.linalg.norm(position - site.station_positions[index]))
            amplitude, length, at_station, at_surface = _checked(paths[name], straight_m)
        except InputError as error:
            raise InputError(f"paths of {name}: {error}") from None
        # The one mirror that turns the direction in which the path leaves into that in which it arrives.
        normals = at_station + at_surface
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-3)
        share = amplitude / np.sqrt(path_gain(scene, length, hop_exponents(scene)[index]))
        images = position + length[:, None] * at_surface
        found.append(Bounces(np.full(len(length), index), images, normals, share))
    silent = np.zeros(len(names))
    return Images(*by_source(site.station_positions, site.station_rotations, silent, Bounces.joined(found)))


def _checked(paths: Mapping[str, ArrayLike], straight_m: float) -> tuple[Complexes, Floats, Floats, Floats]:
    if not isinstance(paths, Mapping) or set(paths) != set(_KEYS):
        got = list(paths) if isinstance(paths, Mapping) else type(paths).__name__
        raise InputError(f"expected the keys {', '.join(_KEYS)}, got {got}")
    try:
        amplitude = np.asarray(paths["amplitude"], complex)
        length, *directions = (np.asarray(paths[key], float) for key in _KEYS[1:])
    except (TypeError, ValueError) as error:
        raise InputError(f"expected arrays of numbers: {error}") from None
    count, shapes = amplitude.size, [values.shape for values in (amplitude, length, *directions)]
    if shapes != [(count,), (count,), (count, 3), (count, 3)]:
        raise InputError(f"expected the shapes (R,), (R,), (R, 3) and (R, 3) for R paths, got {shapes}")
    real = amplitude != 0.0  # tracers pad their arrays
    amplitude, length, directions = amplitude[real], length[real], [values[real] for values in directions]
    norms = np.linalg.norm(directions, axis=-1, keepdims=True)
    if len(length) > MOST_PATHS:
        raise InputError(f"expected at most {MOST_PATHS} paths, got {len(length)}; keep the strongest")
    if not (np.isfinite(amplitude + length).all() and np.isfinite(norms).all() and norms.all()):
        raise InputError("expected finite numbers, and no direction of zeros")
    if (np.abs(amplitude) > 1.0).any():
        raise InputError(f"expected linear amplitudes of at most 1, got {np.abs(amplitude).max():.3g}")
    if (length < _LEAST_LENGTH * straight_m).any():
        raise InputError(
            f"expected lengths in metres, none below the {straight_m:.3g} m from the station to the surface, "
            f"got {length.min():.3g}"
        )
    at_station, at_surface = directions / norms
    return amplitude, length, at_station, at_surface
