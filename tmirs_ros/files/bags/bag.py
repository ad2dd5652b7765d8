"""ROS 2 bags of the nodes' topics, read without ROS and grouped as the estimator node groups them."""

from __future__ import annotations

import logging
import math
import os
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from rosbags.rosbag2 import Reader

from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.files.bags.support import BEAM_PLAN, LINK_REPORT, SITE, SWEEP, message_types, plain_path
from tmirs_ros.files.text import errors_about, quoted
from tmirs_ros.messages.common import NANOSECONDS, Message, nanoseconds_from_header
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.intake import SweepIntake
from tmirs_ros.messages.radio import Installation, installation_from_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep

_LOG = logging.getLogger(__name__)

# Nothing is gained by hurrying, so a slow receiver gets longer than it does in the node.
_RECEIVER_TIMEOUT_S = 1.0
_MAX_WAITING_SWEEPS = 16
# A recorder serves one topic after another, so it may store a plan after the sweeps that used it.
_PLAN_LOOKAHEAD_SWEEPS = 4


@dataclass(frozen=True, eq=False)
class Bag:
    """Iterating reads one `Sweep` at a time, or one `LinkReport` if `topic` holds reports.

    A message that cannot be used is left out, with a warning logged under `tmirs_ros`.
    """

    path: Path
    topic: str
    holds_reports: bool
    installation: Installation

    @property
    def site(self) -> Site:
        return self.installation.site

    @property
    def plan(self) -> BeamPlan:
        """The search plan."""
        return self.installation.search_plan

    def __iter__(self) -> Iterator[Sweep | LinkReport]:
        # With a clock that stands still, each kind of fault is told once.
        faults = FaultLog(lambda text: _LOG.warning("%s: %s", self.path, text), clock=lambda: 0.0)
        intake = SweepIntake(self.installation, faults, _RECEIVER_TIMEOUT_S, math.inf, self.holds_reports)
        count = 0
        with errors_about(self.path):
            for measurement in _gathered(intake, self._parts(intake, faults)):
                count += 1
                yield measurement
            tally = ", ".join(f"{times} x {kind}" for kind, times in faults.counts.items())
            if not count:
                raise InputError(f"expected a usable message on {self.topic}, got only {tally or 'none'}")
        if faults.counts.total() > len(faults.counts):
            _LOG.warning("%s: in all, %s", self.path, tally)

    def _parts(self, intake: SweepIntake, faults: FaultLog) -> Iterator[tuple[Message, float]]:
        """Each receiver's messages with the time they were recorded; plans go to `intake` ahead of them."""
        kind = LINK_REPORT if self.holds_reports else SWEEP
        topics = {(self.topic, kind), (_beside(self.topic, "beam_plan"), BEAM_PLAN)}
        held: deque[tuple[Message, float]] = deque()
        for type_name, time_s, data in _records(self.path, topics):
            try:
                message = _decoded(type_name, data)
            except InputError as error:
                faults.report("damaged message", f"at {time_s:.3f} s: {error}; ignored")
                continue
            if type_name == BEAM_PLAN:
                intake.add_plan_message(message)
                continue
            held.append((message, time_s))
            if len(held) > _PLAN_LOOKAHEAD_SWEEPS * len(self.site.receivers):
                yield held.popleft()
        yield from held


def open_bag(path: str | Path, topic: str | None = None) -> Bag:
    """A bag's folder, or a single .mcap or .db3 file, with its site read and checked.

    `topic` chooses the sweeps or reports to read. Without it, sweeps are preferred to reports, and
    a bag with several namespaces is refused. Raises `InputError`.
    """
    path = Path(os.path.expanduser(path))
    with errors_about(path):
        with _reader(path) as reader:
            kinds = {c.topic: c.msgtype for c in reader.connections if c.msgcount}
        topic = _choose_topic(kinds, topic)
        return Bag(path, topic, kinds[topic] == LINK_REPORT, _read_site(path, _beside(topic, "site")))


def _gathered(intake: SweepIntake, parts: Iterator[tuple[Message, float]]) -> Iterator[Sweep | LinkReport]:
    last_stamp_ns, last_time_s = None, 0.0
    for message, time_s in parts:
        stamp_ns = nanoseconds_from_header(message.header)
        # Only between sweeps, so that a receiver that returns from silence is not left behind.
        while stamp_ns != last_stamp_ns and (
            arrival := intake.pop(math.inf if intake.waiting >= _MAX_WAITING_SWEEPS else last_time_s)
        ):
            yield arrival.measurement
        intake.add(message, time_s)
        last_stamp_ns, last_time_s = stamp_ns, time_s
    while arrival := intake.pop(math.inf):
        yield arrival.measurement


def _choose_topic(kinds: dict[str, str], wanted: str | None) -> str:
    usable = sorted(topic for topic, kind in kinds.items() if kind in (SWEEP, LINK_REPORT))
    if not usable:
        raise InputError(f"expected messages of type {SWEEP} or {LINK_REPORT}, got {_listed(kinds)}")
    if wanted is not None:
        if (topic := "/" + wanted.lstrip("/")) not in usable:
            raise InputError(f"expected one of the topics {_listed(usable)}, got {quoted(wanted)}")
        return topic
    raw = {_beside(topic, "") for topic in usable if kinds[topic] == SWEEP}
    best = [topic for topic in usable if kinds[topic] == SWEEP or _beside(topic, "") not in raw]
    if len(best) > 1:
        raise InputError(f"expected --topic to choose one of {_listed(usable)}")
    return best[0]


def _read_site(path: Path, topic: str) -> Installation:
    """Several nodes may publish the site, each under a stamp of its own."""
    first, content = None, b""
    for _, time_s, data in _records(path, {(topic, SITE)}):
        with errors_about(topic):
            message = _decoded(SITE, data)
            for header in (message.header, message.search_plan.header):
                header.stamp.sec, header.stamp.nanosec, header.frame_id = 0, 0, ""
            unstamped = bytes(message_types().serialize_cdr(message, SITE))
            if first is None:
                first, content = installation_from_message(message), unstamped
            elif unstamped != content:
                raise InputError(f"expected one site, got another at {time_s:.3f} s; split the bag there")
    if first is None:
        raise InputError(f"expected a message on {topic}, got none; record that topic too")
    return first


def _records(path: Path, topics: Collection[tuple[str, str]]) -> Iterator[tuple[str, float, bytes]]:
    """The type, the time of recording and the bytes of each message on these topics of these types."""
    with _reader(path) as reader:
        # To rosbags, no connections mean all of them.
        if connections := [c for c in reader.connections if (c.topic, c.msgtype) in topics]:
            for connection, time_ns, data in reader.messages(connections):
                yield connection.msgtype, time_ns / NANOSECONDS, data


@contextmanager
def _reader(path: Path) -> Iterator[Reader]:
    path.stat()
    if path.is_dir() and not (path / "metadata.yaml").exists():
        raise InputError("expected a bag's folder with metadata.yaml; or name the .mcap or .db3 file")
    try:
        with plain_path(path) as plain, Reader(plain) as reader:
            yield reader
    except PermissionError:
        raise
    except Exception as error:  # rosbags and its decompressors fail in a dozen ways on a damaged file
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"expected an intact ROS 2 bag, got one that is not ({detail})") from None


def _decoded(type_name: str, data: bytes) -> Message:
    types = message_types()
    # Fast DDS reserves padding for an empty list of doubles, and may leave it at the message's end.
    for spare in (0, 4):
        with suppress(Exception):  # as in _reader
            return types.deserialize_cdr(data[: len(data) - spare], type_name)
    raise InputError(f"expected a {type_name}, got bytes that are not one")


def _beside(topic: str, name: str) -> str:
    """The topic `name` in the namespace of `topic`."""
    return f"{topic.rpartition('/')[0]}/{name}"


def _listed(topics: Collection[str]) -> str:
    return ", ".join([*sorted(topics)[:8], *["..."] * (len(topics) > 8)]) or "no messages"
