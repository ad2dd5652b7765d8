"""Fits RViz's configuration to a site: cameras, grid, widths and frames."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.model.world import World
from tmirs_ros.view.camera import BESIDE_UNITS, Camera
from tmirs_ros.view.site import Grid, drawing_unit

_SHIPPED_UNIT_M = 1.0  # the drawing unit that the lengths in config/tmirs.rviz suit
_LENGTHS = ("Line Width", "Marker Scale", "Shaft Length", "Shaft Radius", "Head Length", "Head Radius")


def fitted_config(
    shipped: dict[str, Any],
    site: Site | None,
    map_frame: str,
    base_frames: Mapping[str, str],
    world: World | None = None,
) -> dict[str, Any]:
    """`base_frames` are by the vehicles' names; a lone vehicle's is empty. Without a site, sizes stay."""
    config = deepcopy(shipped)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = map_frame
    views = manager["Views"]
    (beside,) = views["Saved"]
    if site is not None:
        camera, unit = Camera.for_site(site, world), drawing_unit(site)
        views["Current"] |= {
            "Distance": camera.distance,
            "Pitch": camera.pitch,
            "Focal Point": _vector(camera.focus),
        }
        beside["Distance"] = BESIDE_UNITS * unit
        if world is not None and not world.is_empty:  # over the racks
            beside["Pitch"] = camera.pitch
        for display in manager["Displays"]:
            display |= {key: display[key] * unit / _SHIPPED_UNIT_M for key in _LENGTHS if key in display}
            if display["Class"].endswith("/Grid"):
                grid = Grid.for_site(site)
                display |= {"Cell Size": grid.cell_m, "Plane Cell Count": grid.cells}
                display["Offset"] = _vector(grid.centre)
    views["Saved"] = [deepcopy(views["Current"]) | {"Name": "The whole site"}] + [
        beside | {"Name": f"Beside {name or 'the vehicle'}", "Target Frame": frame}
        for name, frame in base_frames.items()
    ]
    return config


def _vector(values: Floats) -> dict[str, float]:
    return dict(zip("XYZ", values.tolist(), strict=True))
