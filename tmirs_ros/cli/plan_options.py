"""The options of `tmirs plan`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from tmirs_ros.cli import options
from tmirs_ros.model.errors import InputError

_COORDINATE = options.number(-1e7, 1e7)
_AREA: dict[str, Any] = {"type": _COORDINATE, "nargs": 4, "metavar": ("XMIN", "XMAX", "YMIN", "YMAX")}
LIMITS = {
    "reach": "reach_m",
    "masts": "heights_m",
    "within": "area",
    "clearance": "clearance_m",
    "fixed": "fixed",
    "on_walls": "on_walls",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="for the floor plan and the maps"
    )
    options.add_scene(parser)
    parser.add_argument(
        "--height",
        type=_COORDINATE,
        metavar="M",
        help="z of base_link in the map (default: the flight centre's)",
    )
    parser.add_argument("--area", **_AREA, help="what the map covers (default: the scene's region)")
    parser.add_argument(
        "--cells",
        type=options.whole_number(2, 1000),
        default=50,
        metavar="N",
        help="along each side (default 50)",
    )
    parser.add_argument(
        "--tilt",
        type=options.number(0, 180),
        metavar="DEG",
        help="how far the vehicle leans (default 20; 0 if the flight volume has no height)",
    )
    parser.add_argument(
        "--accuracy",
        type=options.number(1e-6, 1e3),
        default=0.05,
        metavar="M",
        help="RMS asked for (default 0.05)",
    )
    parser.add_argument(
        "--accuracy-deg",
        type=options.number(1e-6, 180),
        default=0.5,
        metavar="DEG",
        help="likewise (default 0.5)",
    )
    parser.add_argument(
        "--min-snr",
        type=options.number(-100, 150),
        default=18.0,
        metavar="DB",
        help="sweep SNR below which a link is not heard (default 18)",
    )
    parser.add_argument(
        "--along",
        action="store_true",
        help="also check the whole trajectory, and say where the vehicle is lost; --trajectory implies it",
    )
    options.add_trajectory(parser)
    parser.set_defaults(seed=None)
    search = parser.add_argument_group("moving the receivers")
    search.add_argument(
        "--optimise", action="store_true", help="also write optimised.yaml, a better scene, and its map"
    )
    search.add_argument(
        "--reach", type=options.number(0, 1e4), metavar="M", help="how far sideways each may go (default 5)"
    )
    search.add_argument(
        "--masts",
        type=_COORDINATE,
        nargs=2,
        metavar=("ZMIN", "ZMAX"),
        help="heights allowed (default: as now)",
    )
    search.add_argument("--within", **_AREA, help="ground that they may stand on (default: any)")
    search.add_argument(
        "--clearance",
        type=options.number(0, 1e4),
        metavar="M",
        help="to the flight volume and to other stations (default 1; indoors it may be less)",
    )
    search.add_argument(
        "--fixed", nargs="+", action="extend", metavar="NAME", help="receivers to leave alone"
    )
    search.add_argument(
        "--on-walls",
        action="store_true",
        default=None,
        help="hang them on the world's walls or under its roof, at any height unless --masts is given",
    )


def check(arguments: argparse.Namespace) -> None:
    for option in LIMITS:
        if getattr(arguments, option) is not None and not arguments.optimise:
            raise InputError(
                f"--{option.replace('_', '-')} limits the receivers' moves; expected --optimise with it"
            )
    for option in ("area", "within", "masts"):
        ends = getattr(arguments, option) or []
        if any(low > high for low, high in zip(ends[::2], ends[1::2], strict=True)):
            raise InputError(f"--{option}: expected the lower end of each range first, got {ends}")
