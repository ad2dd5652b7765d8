"""The cases among walls. Every flight has a hall of its own, exactly surveyed and with ideal arrays."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import yaml

from tmirs_ros.files.scenes.scene import scene_from_text
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.studies.scorecard.advice import Blame
from tmirs_ros.studies.scorecard.trial import Case, Draw, Trial, flown

_FLIGHT_S = 4.0
_METAL_DB, _CONCRETE_DB = 3.0, 8.0
_FADING_DB = 10.0


def _multipath(scene: Scene) -> Blame:
    """A wall may spoil any station's hop, and a right hint names some."""
    return Blame(("multipath",), ("station",), tuple(station.name for station in scene.site.stations))


def _plane(axis: int, at: float, loss_db: float) -> dict[str, Any]:
    normal = np.eye(3)[axis]
    return {"point": (at * normal).tolist(), "normal": normal.tolist(), "loss_db": loss_db}


def _scene(
    rng: np.random.Generator, places: Floats, room: tuple[float, float], fading: bool, **channel: Any
) -> Scene:
    """Stations at `places` (K + 1, 3) look down on a drone that has half the length and width of `room`."""
    length, width = room
    names = ["tx", *(f"rx{number}" for number in range(1, len(places)))]
    tx, *receivers = (
        {"name": name, "position": place, "aim_at": [0, 0, 2]}
        for name, place in zip(names, places.tolist(), strict=True)
    )
    site = {
        "carrier_hz": 28e9,
        "transmitter": tx,
        "receivers": receivers,
        "tx_array": {"shape": [8, 8], "spacing": 0.5},
        "rx_array": {"shape": [8, 8], "spacing": 0.5},
        "irs_array": {"shape": [8, 8], "spacing": 0.25},
        "region": {"min": [-length - 4, -width - 0.7, 0.3], "max": [length + 4, width + 0.7, 6]},
        "mount": {"position": [0, 0, 0.12], "rpy_deg": [0, 0, 0]},
    }
    flight = {
        "trajectory": "figure_eight",
        "centre": [0, 0, rng.uniform(1.5, 3.0)],
        "size": [2 * length, 2 * width, 1],
        "speed": rng.uniform(2.0, min(2.0 + width, 4.0)),
    }
    channel |= {"station_gain_dbi": 5, "rician_factor_db": _FADING_DB if fading else None}
    groups = {"site": site, "tracking": {"mode": "stations"}, "channel": channel, "flight": flight}
    return scene_from_text(yaml.safe_dump({"format_version": 1, **groups}), "hall")


def _aisle(
    width_m: int,
    draw: Draw,
    racks: bool = True,
    roofed: bool = False,
    fading: bool = False,
    hidden: tuple[str, ...] = (),
) -> Trial:
    """Between two endless metal racks. `hidden` names stations that are out of sight in turn."""
    rng = draw.rng(width_m)
    receivers = max(3 + (draw.radio_seed // 2 + width_m) % 4, len(hidden))
    roof_m, half = rng.uniform(9.0, 11.0), width_m / 2.0
    along = np.linspace(-1.0, 1.0, receivers) * rng.uniform(9.0, 12.0) + rng.uniform(-1.0, 1.0, receivers)
    along[np.abs(along) < 2.0] += 4.0  # clear of the transmitter
    across = (-1.0) ** np.arange(receivers) * rng.uniform(0.35, 0.75, receivers) * half
    tx = rng.uniform(-1.0, 1.0, 2) * (1.0, 0.3 * half)
    heights = roof_m - rng.uniform(0.4, 1.2, receivers + 1)
    places = np.column_stack([np.append(tx[0], along), np.append(tx[1], across), heights])
    walls = [_plane(1, side * half, _METAL_DB) for side in (-1, 1) if racks]
    walls += [_plane(2, 0.0, _CONCRETE_DB), _plane(2, roof_m, _METAL_DB)] if roofed else []
    starts = (0.5 + 0.7 * np.arange(len(hidden)) + rng.uniform(0.0, 0.3, len(hidden))).tolist()
    blockages = [
        {"stations": [name], "start_s": start, "end_s": start + (0.5 if name == "tx" else 1.0)}
        for name, start in zip(hidden, starts, strict=True)
    ]
    room = rng.uniform(5.0, 7.0), max(half - 1.2, 0.5)
    scene = _scene(rng, places, room, fading, reflectors=walls, blockages=blockages)
    return flown(
        draw, scene, _FLIGHT_S, blame=_multipath(scene) if walls else None, links_needed=3, with_fixes=True
    )


def _hidden_receiver(draw: Draw, wall: bool = True, fading: bool = False) -> Trial:
    """Of three receivers the last never sees the vehicle, but hears it in a wall behind itself."""
    rng = draw.rng(0)
    places = np.array([[0.0, 0.0, 9.5], [8.5, 3.0, 9.0], [-8.5, 3.0, 9.0], [0.0, -6.0, 9.5]])
    places += rng.uniform(-1.0, 1.0, (4, 3)) * (1.0, 1.0, 0.4)
    behind = _plane(1, float(places[3, 1]) - rng.uniform(0.6, 1.5), _METAL_DB)
    walls, blockages = [behind] if wall else [], [{"stations": ["rx3"]}]
    scene = _scene(rng, places, (4.0, 2.0), fading, reflectors=walls, blockages=blockages)
    blame = _multipath(scene) if wall else Blame(harmless=("station",), stations=("rx3",))
    return flown(draw, scene, 2.0, blame=blame, links_needed=2, with_fixes=True)


def hall_cases() -> dict[str, Case]:
    cases: dict[str, Case] = {"empty": partial(_aisle, 4, racks=False)}
    for width in (3, 4, 6, 8):
        cases[f"aisle_{width}m"] = partial(_aisle, width)
    for width in (3, 4, 8):
        cases[f"aisle_{width}m_roofed_fading"] = partial(_aisle, width, roofed=True, fading=True)
    for width in (4, 6):
        cases[f"aisle_{width}m_roofed_hidden"] = partial(
            _aisle, width, roofed=True, hidden=("rx1", "rx3", "rx2", "rx4")
        )
    cases["aisle_4m_tx_hidden"] = partial(_aisle, 4, hidden=("rx2", "tx"))
    cases["two_links"] = partial(_hidden_receiver, wall=False)
    cases["two_links_wall"] = _hidden_receiver
    cases["two_links_wall_fading"] = partial(_hidden_receiver, fading=True)
    return cases
