"""The `calibration` group of a scene's site, read and written."""

from __future__ import annotations

from typing import Any

import numpy as np

from tmirs_ros.files.scenes.ranges import RANGES
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.model.calibration import Calibration
from tmirs_ros.model.limits import MAX_RECEIVERS
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats

_GAINS = ("phase_deg", "gain_db")
_ARRAY_KEYS = (*_GAINS, "angle_bias_std")
_MAX_ROOT_COLUMNS = 6 * (MAX_RECEIVERS + 1)


def read_calibration(entry: Entry, site: Site) -> Calibration:
    """The calibration of `site`, with an entry for each of its stations by name, and for the surface."""
    keys = entry.group(("arrays", "surface"), ("arrays", "surface"))
    names = [station.name for station in site.stations]
    by_name = keys["arrays"].group(names, names)
    stations = [by_name[name].group((*_ARRAY_KEYS, "error_root"), (*_GAINS, "error_root")) for name in names]
    surface = keys["surface"].group(_ARRAY_KEYS, _GAINS)
    rows = [row for station in stations for row in station["error_root"].items(6, 6)]
    columns = len(rows[0].items(0, _MAX_ROOT_COLUMNS))
    biases = [array.get("angle_bias_std") for array in (*stations, surface)]
    return Calibration(
        _read_gains(stations[0], site.tx_array.size),
        np.array([_read_gains(station, site.rx_array.size) for station in stations[1:]]),
        _read_gains(surface, site.irs_array.size),
        np.array([row.numbers(columns, RANGES["error_root"]) for row in rows]),
        np.array([bias.number(RANGES["angle_bias_std"]) if bias else 0.0 for bias in biases]),
    )


def plain_calibration(calibration: Calibration, site: Site) -> dict[str, Any]:
    """The group that `read_calibration` reads, as lists, dictionaries and numbers."""
    gains = [calibration.tx_gains, *calibration.rx_gains, calibration.irs_gains]
    *stations, surface = map(_plain_array, gains, calibration.angle_bias_std)
    return {
        "arrays": {
            station.name: {**array, "error_root": _rounded(calibration.error_root[6 * n : 6 * n + 6], 9)}
            for n, (station, array) in enumerate(zip(site.stations, stations, strict=True))
        },
        "surface": surface,
    }


def _read_gains(keys: dict[str, Entry], size: int) -> Complexes:
    phase_deg, gain_db = (np.array(keys[key].numbers(size, RANGES[key])) for key in _GAINS)
    return 10.0 ** (gain_db / 20.0) * np.exp(1j * np.radians(phase_deg))


def _plain_array(gains: Complexes, angle_bias_std: float) -> dict[str, Any]:
    return {
        "phase_deg": _rounded(np.degrees(np.angle(gains)), 4),
        "gain_db": _rounded(20.0 * np.log10(np.abs(gains)), 4),
        "angle_bias_std": round(float(angle_bias_std), 9),
    }


def _rounded(values: Floats, decimals: int) -> Any:
    return (values.round(decimals) + 0.0).tolist()
