"""ROS 2 bags of the nodes' topics, read without ROS and grouped as the estimator node groups them."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.files.bags.folder import open_parts
from tmirs_ros.files.bags.ordering import RECEIVER_TIMEOUT_S, gathered
from tmirs_ros.files.bags.part import Part
from tmirs_ros.files.bags.salvage import Topic
from tmirs_ros.files.bags.support import BEAM_PLAN, CALIBRATION, LINK_REPORT, SITE, SWEEP, message_types
from tmirs_ros.files.stand_in import check_stand_in
from tmirs_ros.files.text import errors_about, quoted
from tmirs_ros.messages.calibration import CalibrationStore, same_installation
from tmirs_ros.messages.common import NANOSECONDS, Message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.intake import SweepIntake
from tmirs_ros.messages.radio import Installation, announces_calibration, installation_from_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep

_LOG = logging.getLogger(__name__)

_LONE_NAMESPACE = "tmirs"


@dataclass(frozen=True, eq=False)
class Bag:
    """Iterating reads one `Sweep` at a time, or one `LinkReport` if `topic` holds reports.

    A message that cannot be used is left out, with a warning logged under `tmirs_ros`.
    """

    path: Path
    topic: str
    holds_reports: bool
    installation: Installation
    _parts: Sequence[Part]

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
        intake = SweepIntake(self.installation, faults, RECEIVER_TIMEOUT_S, math.inf, self.holds_reports)
        count = 0
        with errors_about(self.path):
            for measurement in gathered(intake, self._messages(intake, faults), len(self.site.receivers)):
                count += 1
                yield measurement
            tally = ", ".join(f"{times} x {kind}" for kind, times in faults.counts.items())
            if not count:
                raise InputError(f"expected a usable message on {self.topic}, got only {tally or 'none'}")
        if faults.counts.total() > len(faults.counts):
            _LOG.warning("%s: in all, %s", self.path, tally)

    def _messages(self, intake: SweepIntake, faults: FaultLog) -> Iterator[tuple[Message, float]]:
        """Each receiver's messages with the time they were recorded; plans go to `intake` at once."""
        kind = LINK_REPORT if self.holds_reports else SWEEP
        topics = {(self.topic, kind), (_beside(self.topic, "beam_plan"), BEAM_PLAN)}
        for type_name, time_s, data in _records(self._parts, topics):
            try:
                message = _decoded(type_name, data)
            except InputError as error:
                faults.report("damaged message", f"at {time_s:.3f} s: {error}; ignored")
                continue
            if type_name == BEAM_PLAN:
                intake.add_plan_message(message)
            else:
                yield message, time_s


def open_bag(
    path: str | Path, topic: str | None = None, scene: Scene | None = None, vehicle: str | None = None
) -> Bag:
    """A bag's folder, or a single one of its files, with its site read and checked.

    `topic` chooses the sweeps or reports to read. Without it, sweeps are preferred to reports, and a bag
    with several namespaces is refused, unless `vehicle` names one of them. The site of `scene` replaces the
    bag's; where the bag has none, so does its search plan. Raises `InputError`.
    """
    path = Path(os.path.expanduser(path))
    with errors_about(path):
        parts = open_parts(path)
        kinds = dict(topic for part in parts for topic in part.topics)
        topic = _choose_topic(kinds, topic, vehicle)
        installation = _installation(parts, _beside(topic, "site"), scene)
        return Bag(path, topic, kinds[topic] == LINK_REPORT, installation, parts)


def _installation(parts: Sequence[Part], topic: str, scene: Scene | None) -> Installation:
    # A scene brings its own calibration, so the bag's is not missed.
    recorded = _read_site(parts, topic, FaultLog(_LOG.warning if scene is None else _LOG.debug))
    if scene is None:
        if recorded is None:
            raise InputError(
                f"expected a message on {topic}, got none; record that topic too, or give --scene"
            )
        return recorded
    if recorded is None:
        return Installation.from_scene(scene)
    check_stand_in(scene.site, recorded.site, by_name=True)
    return replace(recorded, site=scene.site)


def _choose_topic(kinds: dict[str, str], wanted: str | None, vehicle: str | None) -> str:
    usable = sorted(topic for topic, kind in kinds.items() if kind in (SWEEP, LINK_REPORT))
    if not usable:
        raise InputError(f"expected messages of type {SWEEP} or {LINK_REPORT}, got {_listed(kinds)}")
    if vehicle is not None and {_namespace(topic) for topic in usable} != {_LONE_NAMESPACE}:
        own = [topic for topic in usable if _namespace(topic) == vehicle]
        if not own:
            raise InputError(f"expected a topic of the vehicle {quoted(vehicle)}, got {_listed(usable)}")
        usable = own
    if wanted is not None:
        if (topic := "/" + wanted.lstrip("/")) not in usable:
            raise InputError(f"expected one of the topics {_listed(usable)}, got {quoted(wanted)}")
        return topic
    raw = {_beside(topic, "") for topic in usable if kinds[topic] == SWEEP}
    best = [topic for topic in usable if kinds[topic] == SWEEP or _beside(topic, "") not in raw]
    if len(best) > 1:
        raise InputError(f"expected --vehicle or --topic to choose one of {_listed(usable)}")
    return best[0]


def vehicles_in_bag(path: Path) -> list[str]:
    """Those that `open_bag` can be asked for. Of a lone vehicle, none."""
    with errors_about(path):
        topics = (topic for part in open_parts(path) for topic in part.topics)
        names = sorted({_namespace(topic) for topic, kind in topics if kind in (SWEEP, LINK_REPORT)})
    return names if len(names) > 1 else []


def _namespace(topic: str) -> str:
    """Its last part, which in a fleet is the vehicle's name."""
    return PurePosixPath(topic).parent.name


def _read_site(parts: Sequence[Part], topic: str, faults: FaultLog) -> Installation | None:
    """Several nodes may publish the site, and one of them may add a calibration to another's survey."""
    beside, calibrations = _beside(topic, "calibration"), CalibrationStore()
    sites: list[tuple[Installation, bool, float]] = []
    for kind, time_s, data in _records(parts, {(topic, SITE), (beside, CALIBRATION)}):
        if kind == SITE:
            with errors_about(topic):
                message = _decoded(SITE, data)
                plain = installation_from_message(message)
            if not any(same_installation(plain, earlier) for earlier, _, _ in sites):
                sites.append((plain, announces_calibration(message), time_s))
            continue
        try:
            calibrations.add(_decoded(CALIBRATION, data))
        except InputError as error:
            faults.report("bad calibration", f"{error}; ignored")
    first = None
    for plain, announced, time_s in sites:
        calibrated = calibrations.applied_to(plain, faults)
        if calibrated is None and (announced or len(calibrations)):
            faults.report(
                "no calibration", f"{beside} holds none of this site; record it too, or give --scene"
            )
        first = first or calibrated or plain
        if not same_installation(first, calibrated or plain):
            raise InputError(
                f"{topic}: expected one site, got another at {time_s:.3f} s; split the bag there"
            )
    return first


def _records(parts: Sequence[Part], topics: Collection[Topic]) -> Iterator[tuple[str, float, bytes]]:
    """The type, the time of recording and the bytes of each message on these topics."""
    for part in parts:
        for (_, type_name), time_ns, data in part.records(topics):
            yield type_name, time_ns / NANOSECONDS, data


def _decoded(type_name: str, data: bytes) -> Message:
    types = message_types()
    # Fast DDS reserves padding for an empty list of doubles, and may leave it at the message's end.
    for spare in (0, 4):
        with suppress(Exception):  # rosbags fails in many ways on wrong bytes
            return types.deserialize_cdr(data[: len(data) - spare], type_name)
    raise InputError(f"expected a {type_name}, got bytes that are not one")


def _beside(topic: str, name: str) -> str:
    """The topic `name` in the namespace of `topic`."""
    return f"{topic.rpartition('/')[0]}/{name}"


def _listed(topics: Collection[str]) -> str:
    return ", ".join([*sorted(topics)[:8], *["..."] * (len(topics) > 8)]) or "no messages"
