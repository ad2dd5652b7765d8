"""The `site` group of a scene file, read and written."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from tmirs_ros.files.scenes.calibration import plain_calibration, read_calibration
from tmirs_ros.files.scenes.ranges import RANGES
from tmirs_ros.files.scenes.settings import plain_settings, read_settings
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.calibration import ElementErrors
from tmirs_ros.model.limits import MAX_RECEIVERS, MIN_RECEIVERS
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_aim, rotation_from_quaternion, rotation_from_rpy
from tmirs_ros.model.site import Box, Site, Station, Survey
from tmirs_ros.model.types import Floats

_ARRAYS = ("tx_array", "rx_array", "irs_array")
_REQUIRED = ("carrier_hz", "transmitter", "receivers", *_ARRAYS, "region")
_SURVEYED = ("transmitter", "receivers", "mount", "element_errors")
_ROTATIONS = ("aim_at", "rpy_deg", "orientation")
_SURVEY = ("position_std_m", "aim_std_deg")
# The name of a station or a vehicle becomes a TF frame and a part of topic names.
_NAME = re.compile(r"(?!.*__)[A-Za-z][A-Za-z0-9_]{0,62}")
_OTHER_FRAMES = ("map", "odom", "base_link", "irs_link")


def read_site(entry: Entry) -> Site:
    keys = entry.group(
        (*_REQUIRED, "one_sided", "mount", "element_errors", "calibration", "surveyed"), _REQUIRED
    )
    survey = _read_survey(keys)
    site = Site(
        carrier_hz=keys["carrier_hz"].number(RANGES["carrier_hz"]),
        transmitter=survey.stations[0],
        receivers=survey.stations[1:],
        tx_array=_read_array(keys["tx_array"]),
        rx_array=_read_array(keys["rx_array"]),
        irs_array=_read_array(keys["irs_array"]),
        region=_read_region(keys["region"]),
        one_sided=keys["one_sided"].flag() if "one_sided" in keys else True,
        mount=survey.mount,
        element_errors=survey.element_errors,
    )
    if "calibration" in keys:
        site = replace(site, calibration=read_calibration(keys["calibration"], site))
    if "surveyed" in keys:
        before = _read_survey(keys["surveyed"].group(_SURVEYED, _SURVEYED[:2]))
        with keys["surveyed"].blamed():
            site = replace(site, surveyed=before)
    return site


def plain_site(site: Site) -> dict[str, Any]:
    """The group that `read_site` reads, as lists, dictionaries and numbers."""
    arrays = {name: getattr(site, name) for name in _ARRAYS}
    plain = {
        "carrier_hz": float(site.carrier_hz),
        "one_sided": bool(site.one_sided),
        **_plain_survey(Survey(site.stations, site.mount, site.element_errors)),
        **{
            name: {"shape": [int(side) for side in array.shape], "spacing": float(array.spacing)}
            for name, array in arrays.items()
        },
        "region": {"min": site.region.low.tolist(), "max": site.region.high.tolist()},
    }
    if site.surveyed is not None:
        plain["surveyed"] = _plain_survey(site.surveyed)
    if site.calibration is not None:
        plain["calibration"] = plain_calibration(site.calibration, site)
    return plain


def _read_survey(keys: dict[str, Entry]) -> Survey:
    stations: list[Station] = []
    for item in (keys["transmitter"], *keys["receivers"].items(MIN_RECEIVERS, MAX_RECEIVERS)):
        stations.append(_read_station(item, [station.name for station in stations]))
    return Survey(
        tuple(stations),
        read_mount(keys["mount"]) if "mount" in keys else Pose(),
        read_settings(ElementErrors, keys["element_errors"]) if "element_errors" in keys else ElementErrors(),
    )


def _read_station(entry: Entry, taken: list[str]) -> Station:
    keys = entry.group(("name", "position", *_ROTATIONS, *_SURVEY), ("name", "position"))
    name = read_name(keys["name"])
    if name in (*taken, *_OTHER_FRAMES):
        raise keys["name"].mismatch("a name that no other station or frame has")
    if not keys.keys() & set(_ROTATIONS):
        raise entry.error("expected one of the keys aim_at, rpy_deg or orientation")
    position_std, aim_std = (keys[key].number(RANGES[key]) if key in keys else 0.0 for key in _SURVEY)
    return Station(name, _read_pose(entry, keys), position_std, math.radians(aim_std))


def read_name(entry: Entry) -> str:
    if not _NAME.fullmatch(entry.text()):
        raise entry.mismatch("a letter, then up to 62 letters, digits and single underscores")
    return entry.text()


def read_mount(entry: Entry) -> Pose:
    return _read_pose(entry, entry.group(("position", "rpy_deg", "orientation")))


def _read_pose(entry: Entry, keys: dict[str, Entry]) -> Pose:
    position = _vector(keys, "position") if "position" in keys else np.zeros(3)
    given = [key for key in _ROTATIONS if key in keys]
    if not given:
        return Pose(position)
    if len(given) > 1:
        raise entry.error(f"expected only one of {' and '.join(given)}")
    values = _vector(keys, given[0], 4 if "orientation" in keys else 3)
    with keys[given[0]].blamed():
        if "aim_at" in keys:
            return Pose(position, rotation_from_aim(values - position))
        if "rpy_deg" in keys:
            return Pose(position, rotation_from_rpy(*np.radians(values)))
        return Pose(position, rotation_from_quaternion(values))


def _read_array(entry: Entry) -> PlanarArray:
    keys = entry.group(("shape", "spacing"), ("shape", "spacing"))
    rows, columns = (side.integer(RANGES["shape"]) for side in keys["shape"].items(2, 2))
    spacing = keys["spacing"].number(RANGES["spacing"])
    with entry.blamed():
        return PlanarArray((rows, columns), spacing)


def _read_region(entry: Entry) -> Box:
    keys = entry.group(("min", "max"), ("min", "max"))
    low, high = _vector(keys, "min"), _vector(keys, "max")
    with entry.blamed():
        return Box(low, high)


def _vector(keys: dict[str, Entry], key: str, count: int = 3) -> Floats:
    return np.array(keys[key].numbers(count, RANGES[key]))


def _plain_survey(survey: Survey) -> dict[str, Any]:
    return {
        "transmitter": _plain_station(survey.stations[0]),
        "receivers": [_plain_station(station) for station in survey.stations[1:]],
        "mount": plain_pose(survey.mount),
        "element_errors": plain_settings(survey.element_errors),
    }


def _plain_station(station: Station) -> dict[str, Any]:
    return {
        "name": station.name,
        **plain_pose(station.pose),
        "position_std_m": float(station.position_std_m),
        "aim_std_deg": round(math.degrees(station.aim_std_rad), 12),
    }


def plain_pose(pose: Pose) -> dict[str, Any]:
    return {"position": pose.position.tolist(), "orientation": (pose.quaternion.round(14) + 0.0).tolist()}
