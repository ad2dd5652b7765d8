"""The small scene, and the bags and captures that tests make of it.

rosbags is imported only where it is used, so that `colcon test` runs the other tests without it.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, settings

from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.messages.radio import Installation, plan_message, site_message, sweep_messages
from tmirs_ros.messages.results import report_message
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.radio import Radio

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "test/fixtures/v1"
SMALL_SCENE_FILE = FIXTURES / "scene.yaml"
SMALL_SCENE = load_scene(SMALL_SCENE_FILE)
EPOCH_NS = 1_800_000_000 * 10**9
PERIOD_NS = 20_000_000


def seeded(examples):
    """Hypothesis settings that draw the same examples in every run, however slow the machine."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def capture_arrays():
    """The keys of the stored capture, read by NumPy alone."""
    with np.load(FIXTURES / "capture.npz") as file:
        return dict(file)


def make(type_name, /, **fields):
    from tmirs_ros.files.bags.support import message_types

    return message_types().types[type_name](**fields)


@dataclass
class Record:
    """A message as a recorder stores it; `data` replaces its bytes."""

    topic: str
    time_ns: int
    message: object
    data: bytes | None = None


@cache
def closed_loop(count=8):
    """Sweeps of a tracked flight, the first a search and the others steered, and the true poses."""
    radio, tracker, path = Radio(SMALL_SCENE), Tracker.for_scene(SMALL_SCENE), load_trajectory(SMALL_SCENE)
    sweeps = []
    for number in range(count):
        sweeps.append(radio.measure(tracker.plan, path, number * PERIOD_NS / 1e9))
        tracker.update(sweeps[-1])
    return sweeps, [pose_at(path, sweep.stamp) for sweep in sweeps]


def recorded_flight(namespace="/tmirs", reports=False, count=8):
    """What a recorder hears of `closed_loop`."""
    site = SMALL_SCENE.site
    installation = Installation.from_scene(SMALL_SCENE)
    records = [Record(f"{namespace}/site", EPOCH_NS - PERIOD_NS, site_message(make, installation))]
    for number, sweep in enumerate(closed_loop(count)[0]):
        stamp_ns = EPOCH_NS + number * PERIOD_NS
        if sweep.plan.plan_id:
            records.append(Record(f"{namespace}/beam_plan", stamp_ns - 5000, plan_message(make, sweep.plan)))
        if reports:
            report = measure_links(site, sweep)
            parts = [report_message(make, site, report, k, stamp_ns) for k in sweep.receiver_indices]
        else:
            parts = sweep_messages(make, site, sweep, stamp_ns)
        topic = f"{namespace}/{'report' if reports else 'sweep'}"
        records += [Record(topic, stamp_ns + 1000 + k, part) for k, part in enumerate(parts)]
    return records


def write_records(folder, records, storage="MCAP", compression="NONE", version=9):
    """A bag's folder, written without the package's own writer."""
    from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

    from tmirs_ros.files.bags.support import message_types

    types, topics = message_types(), {}
    writer = Writer(folder, version=version, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        for record in sorted(records, key=lambda record: record.time_ns):
            kind = record.message.__msgtype__
            if record.topic not in topics:
                topics[record.topic] = writer.add_connection(record.topic, kind, typestore=types)
            data = record.data or types.serialize_cdr(record.message, kind)
            writer.write(topics[record.topic], record.time_ns, data)
    return folder
