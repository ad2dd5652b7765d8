"""A mesh in metres and upright. Few files state their units and axes truly, so the site checks them."""

from __future__ import annotations

import logging
import math
from itertools import product

import numpy as np

from tmirs_ros.files.worlds.meshes.parts import MeshParts
from tmirs_ros.files.worlds.shapes import Triangles, scaling, transform
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Box, Site
from tmirs_ros.model.types import Floats
from tmirs_ros.model.world import WorldFile

_LOG = logging.getLogger(__name__)

_UNITS = {
    "m": (1.0, "metres"),
    "mm": (1e-3, "millimetres"),
    "cm": (1e-2, "centimetres"),
    "in": (0.0254, "inches"),
    "ft": (0.3048, "feet"),
}
_UPRIGHT = {
    "x": np.array([[0.0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1]]),  # COLLADA's: -y is right
    "y": transform((0, 0, 0), (math.pi / 2, 0, 0)).round(),
    "z": np.eye(4),
}
_TALLEST_M = (80.0, 200.0)  # beside a low site, and beside a high one
_USUAL_HEIGHTS_M = (0.1, 40.0)
_COARSE_M = 0.01


def placed_mesh(name: str, mesh: MeshParts, file: WorldFile, pose: Floats, site: Site) -> Triangles:
    """In `map`. Raises `InputError` where `auto` would plainly be wrong."""
    unit_m = mesh.unit_m if file.units == "auto" else _UNITS[file.units][0]
    up = mesh.up if file.up == "auto" else file.up
    whole = Triangles.joined(name, mesh.parts)
    placed = whole.moved(pose @ _UPRIGHT[up] @ scaling(unit_m))
    low, high = whole.vertices.min(0), whole.vertices.max(0)
    corners, other = Box(low * unit_m, high * unit_m), "z" if up == "y" else "y"
    if file.units == "auto" and _is_too_tall(placed, site):
        raise InputError(_about_units(placed, unit_m, other if file.up == "auto" else None))
    if file.up == "auto":
        cure = f"it seems to have {other} up, so set `up: {other}`, or `up: {up}` if it is meant so"
        lift_m = _needless_lift(corners, _UPRIGHT[up], _UPRIGHT[other], pose, site)
        if lift_m < 0.0 or _holds_site_only_turned(corners, _UPRIGHT[up], _UPRIGHT[other], pose, site):
            raise InputError(f"with {up} up the mesh lies on its side, {_size(placed)}; {cure}")
        if lift_m > 0.0:  # only a warning, since things do hang from walls
            _LOG.warning("%s: with %s up the mesh floats %.3g m high; %s", file.path, up, lift_m, cure)
    if mesh.rounding * unit_m > _COARSE_M:
        _LOG.warning(
            "%s: its single precision rounds coordinates this large to %.2g m; export it about a nearby "
            "origin, and give that as `position`",
            file.path,
            mesh.rounding * unit_m,
        )
    return placed


def _is_too_tall(mesh: Triangles, site: Site) -> bool:
    """Width proves nothing, as the ground may be any size. Nor do hills, which have no upright faces."""
    site_m = np.ptp(_landmarks(site)[:, 2])
    if np.ptp(mesh.vertices[:, 2]) <= max(np.clip(10.0 * site_m, *_TALLEST_M), 2.0 * site_m):
        return False
    normals = mesh.area_vectors()
    areas = np.linalg.norm(normals, axis=1)
    return bool(areas[np.abs(normals[:, 2]) < 0.05 * areas].sum() > 1e-3 * areas.sum())


def _about_units(mesh: Triangles, unit_m: float, other_up: str | None) -> str:
    height = np.ptp(mesh.vertices[:, 2]) / unit_m
    likely = [
        key
        for key in ("mm", "cm", "in")
        if _USUAL_HEIGHTS_M[0] <= height * _UNITS[key][0] <= _USUAL_HEIGHTS_M[1]
    ]
    likely = sorted(likely, key=lambda key: abs(math.log(height * _UNITS[key][0] / 5.0))) or ["mm"]
    cures = " or ".join(f"{_UNITS[key][1]} (`units: {key}`)" for key in likely)
    turned = f"; if it also lies on its side, set `up: {other_up}`" if other_up else ""
    return (
        f"the mesh would be {_size(mesh)}, far taller than the site; it seems to be in {cures}, "
        f"so set that, or `units: m` if it is so large{turned}"
    )


def _holds_site_only_turned(corners: Box, taken: Floats, other: Floats, pose: Floats, site: Site) -> bool:
    """A hall holds its site."""

    def share_held(turn: Floats) -> float:
        back = np.linalg.inv(pose @ turn)
        return float(corners.contains(_landmarks(site) @ back[:3, :3].T + back[:3, 3], 0.5).mean())

    # Some exporters swap two axes, which mirrors the hall as well.
    return share_held(taken) <= 0.6 and max(share_held(other), share_held(scaling((1, -1, 1)) @ other)) >= 0.9


def _needless_lift(corners: Box, taken: Floats, other: Floats, pose: Floats, site: Site) -> float:
    """How far above the ground, or below it, a thing starts that would stand the `other` way up; else 0."""
    placed, turned = _bounds(corners, pose @ taken), _bounds(corners, other)
    length, width, height = placed.high - placed.low
    would_stand = abs(turned.low[2]) <= 0.1 * (turned.high - turned.low)[2] + 1e-6
    if not would_stand or height <= 0.25 * min(length, width):  # a slab may be a floor or a roof
        return 0.0
    sunk = min(0.0, _landmarks(site)[:, 2].min()) - placed.low[2]
    lift = -sunk if sunk > 0.0 else max(placed.low[2] - max(pose[2, 3], 0.0), 0.0)
    return float(lift) if abs(lift) > max(0.3, 0.25 * height) else 0.0


def _landmarks(site: Site) -> Floats:
    """The stations, and points that span the region. Its very corners may well lie in a wall."""
    centre, reach = site.region.centre, (site.region.high - site.region.low) * 0.4
    return np.vstack([site.station_positions, _corners(Box(centre - reach, centre + reach))])


def _corners(box: Box) -> Floats:
    return np.array(list(product(*zip(box.low, box.high, strict=True))))


def _bounds(box: Box, pose: Floats) -> Box:
    points = _corners(box) @ pose[:3, :3].T + pose[:3, 3]
    return Box(points.min(0), points.max(0))


def _size(mesh: Triangles) -> str:
    return "{:.6g} by {:.6g} m and {:.6g} m high".format(*np.ptp(mesh.vertices, axis=0).round(1))
