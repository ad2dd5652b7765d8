"""How `tmirs estimate` prints a fix or a track: as a table, JSON lines, CSV or TUM lines."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any

from tmirs_ros.estimation.results import Fix, Link, Track
from tmirs_ros.files.trajectories.tum import tum_line
from tmirs_ros.model.geometry import DOPPLER, IRS, RX, TX
from tmirs_ros.model.pose import Pose, rms_from_covariance
from tmirs_ros.model.rotations import rpy_from_rotation

_POSE_TITLES = ("x_m", "y_m", "z_m", "roll_deg", "pitch_deg", "yaw_deg", "std_m", "std_deg")
_CSV_POSE = ("x", "y", "z", "qx", "qy", "qz", "qw")
_CSV_ANGLES = ("roll_deg", "pitch_deg", "yaw_deg")
_CSV_TITLES = ("stamp", "status", *_CSV_POSE, *_CSV_ANGLES, "std_m", "std_deg", "links_used")
_OBSERVABLES: dict[str, slice | int] = {
    "tx_frequency": TX,
    "rx_frequency": RX,
    "irs_frequency": IRS,
    "doppler": DOPPLER,
}


def status_of(result: Fix | Track) -> str:
    """`ok`, or why there is no pose."""
    if isinstance(result, Fix):
        return result.status
    if result.pose is not None:
        return "ok"
    # The frame has a fix of its own, but the tracker does not trust a track yet.
    return "acquiring" if result.fix.status == "ok" else result.fix.status


def _table_line(result: Fix | Track) -> str:
    cells = ["-"] * len(_POSE_TITLES)
    if result.pose is not None:
        cells[:3] = (f"{value:.3f}" for value in result.pose.position)
        cells[3:6] = (f"{math.degrees(value):.2f}" for value in rpy_from_rotation(result.pose.rotation))
    if result.covariance is not None:
        position_std, angle_std = rms_from_covariance(result.covariance)
        cells[6:] = f"{position_std:.3f}", f"{math.degrees(angle_std):.2f}"
    links = " ".join(_link_cell(link) for link in result.links)
    return _columns(f"{result.stamp:.3f}", status_of(result), cells, links)


def _columns(stamp: str, status: str, cells: list[str], links: str) -> str:
    return f"{stamp:>14} {status:<14} {' '.join(f'{cell:>9}' for cell in cells)}  {links}"


def _link_cell(link: Link) -> str:
    heard = link.status in ("used", "unused") and link.snr_db is not None
    return f"{link.name}:{link.snr_db:.0f}dB" if heard else f"{link.name}:{link.status}"


def _json_line(result: Fix | Track) -> str:
    row: dict[str, Any] = {"stamp": result.stamp, "status": status_of(result)}
    if result.pose is not None:
        row |= _pose_keys(result.pose)
    if result.covariance is not None:
        row["covariance"] = result.covariance.ravel().tolist()
    if isinstance(result, Track):
        row["state"] = result.state
        if result.twist is not None and result.twist_covariance is not None:
            row |= {
                "twist": result.twist.tolist(),
                "twist_covariance": result.twist_covariance.ravel().tolist(),
            }
    elif result.candidates:
        row["candidates"] = [_pose_keys(pose) for pose in result.candidates]
    row["links"] = {link.name: _link_keys(link) for link in result.links}
    if result.lateness_s:
        row["lateness_s"] = result.lateness_s
    if result.hints:
        row["hints"] = list(result.hints)
    return json.dumps(row)


def _link_keys(link: Link) -> dict[str, Any]:
    keys: dict[str, Any] = {"status": link.status, "snr_db": _rounded(link.snr_db)}
    if link.observables is not None:
        keys |= {name: link.observables[part].tolist() for name, part in _OBSERVABLES.items()}
    return keys


def _pose_keys(pose: Pose) -> dict[str, list[float]]:
    return {"position": pose.position.tolist(), "orientation": pose.quaternion.tolist()}


def _rounded(value: float | None) -> float | None:
    return round(float(value), 2) if value is not None and math.isfinite(value) else None


def _csv_line(result: Fix | Track) -> str:
    cells: dict[str, object] = {"stamp": f"{result.stamp:.9f}", "status": status_of(result)}
    if result.pose is not None:
        cells |= zip(_CSV_POSE, tum_line(result.stamp, result.pose).split()[1:], strict=True)
        angles = (f"{math.degrees(value):.4f}" for value in rpy_from_rotation(result.pose.rotation))
        cells |= zip(_CSV_ANGLES, angles, strict=True)
    if result.covariance is not None:
        position_std, angle_std = rms_from_covariance(result.covariance)
        cells |= {"std_m": f"{position_std:.6f}", "std_deg": f"{math.degrees(angle_std):.4f}"}
    cells["links_used"] = sum(link.status == "used" for link in result.links)
    return ",".join(str(cells.get(title, "")) for title in _CSV_TITLES)


def _tum_line(result: Fix | Track) -> str:
    return "" if result.pose is None else tum_line(result.stamp, result.pose)


FORMATS: dict[str, tuple[str, Callable[[Fix | Track], str]]] = {
    "table": (_columns("stamp", "status", list(_POSE_TITLES), "links"), _table_line),
    "jsonl": ("", _json_line),
    "csv": (",".join(_CSV_TITLES), _csv_line),
    "tum": ("", _tum_line),
}
