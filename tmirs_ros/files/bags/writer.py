"""Writes search sweeps as a ROS 2 bag that `ros2 bag play` can feed to the estimator node."""

from __future__ import annotations

import errno
import os
import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer

from tmirs_ros.files.bags.support import CALIBRATION, SITE, SWEEP, message_types, plain_path
from tmirs_ros.files.output import replacing, scratch_folder
from tmirs_ros.messages.calibration import calibration_message
from tmirs_ros.messages.common import Message, nanoseconds_from_seconds
from tmirs_ros.messages.radio import Installation, needs_calibration_message, site_message, sweep_messages
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import MAX_RECEIVERS
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, Sweep

_NAMESPACE = PurePosixPath("/tmirs")
_FILE_STORAGES = {".mcap": StoragePlugin.MCAP, ".db3": StoragePlugin.SQLITE3}
_UNSET = QosTime(0, 0)
_SITE_LEAD_NS = 500_000_000  # in one burst with the first sweeps, a player's site is easily lost


def write_bag(path: str | Path, installation: Installation, sweeps: Iterable[Sweep]) -> None:
    """Write one .mcap or .db3 file or, for any other name, a new folder with an MCAP file.

    The sweeps are taken one at a time. On any error, what was at `path` stays as it was.
    """
    write_fleet_bag(path, {"": installation}, ({"": sweep} for sweep in sweeps))


def write_fleet_bag(
    path: str | Path, installations: Mapping[str, Installation], searches: Iterable[Mapping[str, Sweep]]
) -> None:
    """The same with a namespace for each vehicle's name, where a search has a sweep for each."""
    path = Path(path)
    storage = _FILE_STORAGES.get(path.suffix)
    if storage is not None:
        with replacing(path) as draft, scratch_folder(draft) as scratch, plain_path(scratch) as folder:
            try:
                _write_folder(folder / "bag", storage, installations, searches)
            except sqlite3.Error as error:  # a full disk, for one
                raise OSError(errno.EIO, str(error)) from None
            (scratch / "bag" / f"bag{path.suffix}").replace(draft)
        return
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already; expected the name of a new folder for the bag")
    with scratch_folder(path) as scratch:
        _write_folder(scratch / path.name, StoragePlugin.MCAP, installations, searches)
        (scratch / path.name).rename(path)


def _write_folder(
    folder: Path,
    storage: StoragePlugin,
    installations: Mapping[str, Installation],
    searches: Iterable[Mapping[str, Sweep]],
) -> None:
    types = message_types()

    def make(type_name: str, /, **fields: Any) -> Message:
        return types.types[type_name](**fields)

    # Version 9 spells QoS settings in a way that Humble cannot read.
    with Writer(folder, version=8, storage_plugin=storage) as bag:
        connections = {
            (name, kind): bag.add_connection(
                str(_NAMESPACE / name / topic), kind, typestore=types, offered_qos_profiles=[qos]
            )
            for name, installation in installations.items()
            for topic, kind, qos in (
                ("site", SITE, _reliable(1, QosDurability.TRANSIENT_LOCAL)),
                ("calibration", CALIBRATION, _reliable(1, QosDurability.TRANSIENT_LOCAL)),
                ("sweep", SWEEP, _reliable(4 * MAX_RECEIVERS, QosDurability.VOLATILE)),
            )
            if kind != CALIBRATION or needs_calibration_message(installation.site)
        }

        def write(name: str, kind: str, time_ns: int, message: Message) -> None:
            bag.write(connections[name, kind], time_ns, types.serialize_cdr(message, kind))

        for number, sweeps in enumerate(searches):
            sweep = next(iter(sweeps.values()))
            if sweep.plan.plan_id != SEARCH_PLAN_ID:
                raise InputError(f"expected sweeps of the search plan, got one of plan {sweep.plan.plan_id}")
            stamp_ns = nanoseconds_from_seconds(sweep.stamp)
            half_ns = nanoseconds_from_seconds(sweep.plan.duration_s / 2.0)
            if stamp_ns < 0:
                raise InputError(f"expected stamps of 0 or more in a bag, got {sweep.stamp:g}")
            if number == 0:
                start_ns = max(stamp_ns - half_ns - _SITE_LEAD_NS, 0)
                delay_ns = start_ns + _SITE_LEAD_NS - (stamp_ns - half_ns)
                for name, installation in installations.items():
                    if (name, CALIBRATION) in connections:
                        calibration = calibration_message(make, installation.site, start_ns)
                        write(name, CALIBRATION, start_ns, calibration)
                    write(name, SITE, start_ns, site_message(make, installation, start_ns))
            for name, sweep in sweeps.items():
                for message in sweep_messages(make, installations[name].site, sweep, stamp_ns):
                    write(name, SWEEP, stamp_ns + half_ns + delay_ns, message)  # sent once it has ended


def _reliable(depth: int, durability: QosDurability) -> Qos:
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=depth,
        reliability=QosReliability.RELIABLE,
        durability=durability,
        deadline=_UNSET,
        lifespan=_UNSET,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_UNSET,
        avoid_ros_namespace_conventions=False,
    )
