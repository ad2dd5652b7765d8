"""Whole sweeps from a bag's messages. Unlike a node, a reader can look ahead, and so lose less."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.messages.common import NANOSECONDS, Message, nanoseconds_from_header
from tmirs_ros.messages.intake import SweepIntake
from tmirs_ros.model.sweep import Sweep

# Nothing is gained by hurrying, so a slow receiver gets longer than it does in the node.
RECEIVER_TIMEOUT_S = 1.0
_MAX_WAITING_SWEEPS = 16
# A recorder serves one topic after another, so it may also store a plan after the sweeps that used it.
_LOOKAHEAD_SWEEPS = 8


class _Held(NamedTuple):
    stamp_ns: int
    message: Message


def gathered(
    intake: SweepIntake, recorded: Iterable[tuple[Message, float]], receivers: int
) -> Iterator[Sweep | LinkReport]:
    """`recorded` gives each receiver's messages with the time of their recording."""
    recent_ns: deque[int] = deque(maxlen=_MAX_WAITING_SWEEPS)
    last_time_s, given_ns = 0.0, 0
    for (stamp_ns, message), time_s, ahead in _sorted_by_stamp(recorded, _LOOKAHEAD_SWEEPS * receivers):
        # Only between sweeps, so that a receiver that returns from silence is not left behind.
        if not recent_ns or stamp_ns != recent_ns[-1]:
            while arrival := intake.pop(math.inf if intake.waiting >= _MAX_WAITING_SWEEPS else last_time_s):
                given_ns = arrival.stamp_ns
                yield arrival.measurement
            if stamp_ns < given_ns and stamp_ns not in recent_ns and _is_whole(stamp_ns, message, ahead):
                yield from _drained(intake)
                intake.start_over((given_ns - stamp_ns) / NANOSECONDS)
                given_ns = 0
                recent_ns.clear()
            recent_ns.append(stamp_ns)
        intake.add(message, time_s)
        last_time_s = time_s
    yield from _drained(intake)


def _sorted_by_stamp(
    recorded: Iterable[tuple[Message, float]], length: int
) -> Iterator[tuple[_Held, float, deque[_Held]]]:
    """Each message with those that follow it. One that was overtaken moves up; the times keep their order."""
    held: deque[_Held] = deque()
    times_s: deque[float] = deque()
    given_ns = -math.inf
    for message, time_s in recorded:
        stamp_ns, place = nanoseconds_from_header(message.header), len(held)
        while (
            place
            and stamp_ns >= given_ns
            and 0 < held[place - 1].stamp_ns - stamp_ns <= RECEIVER_TIMEOUT_S * NANOSECONDS
        ):
            place -= 1
        held.insert(place, _Held(stamp_ns, message))
        times_s.append(time_s)
        if len(held) > length:
            given_ns = held[0].stamp_ns
            yield held.popleft(), times_s.popleft(), held
    while held:
        yield held.popleft(), times_s.popleft(), held


def _is_whole(stamp_ns: int, first: Message, ahead: Iterable[_Held]) -> bool:
    """Whether every receiver that is still heard has a part in this sweep."""
    heard = {first.receiver, *(held.message.receiver for held in ahead)}
    present = {first.receiver, *(held.message.receiver for held in ahead if held.stamp_ns == stamp_ns)}
    return len(present) > 1 and present == heard


def _drained(intake: SweepIntake) -> Iterator[Sweep | LinkReport]:
    while arrival := intake.pop(math.inf):
        yield arrival.measurement
