"""The `replay` node: plays a capture or a bag into the estimator, in place of a radio."""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

from rclpy.node import Node

from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.files.sources import recorded_vehicles
from tmirs_ros.messages.common import NANOSECONDS, nanoseconds_from_seconds
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import LONE
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.runtime.vehicles import chosen_vehicles
from tmirs_ros.nodes.topics.recording_output import RecordingOutput

_TICK_S = 0.005
_SETTLE_S = 0.5  # for the estimator to take the site, once it is up
_ANSWER_TIMEOUT_S = 3.0
_TRIES = 3
_PAUSE_NS = NANOSECONDS  # where the recording starts over, so that nobody takes the way back for motion


@dataclass(frozen=True)
class ReplayParameters:
    capture: str = parameter("", "The capture (.npz or .mat) or bag to play.")
    speed: float = parameter(1.0, "Times the recorded pace. 0: as fast as the estimator works.", minimum=0.0)
    loop: bool = parameter(False, "Start over at the end, with stamps that go on rising; false: exit.")
    restamp: bool = parameter(False, "Shift all stamps so that the first is the time of its playing.")
    vehicles: str = parameter("", "Those of a fleet's bag to play, with commas between. Empty: all.")


@dataclass(frozen=True)
class _Frame:
    vehicle: str
    stamp_ns: int
    measurement: Sweep | LinkReport


class ReplayNode(Node):
    """Sends a frame only when the estimator has answered the one before, so a slow computer loses none."""

    def __init__(self) -> None:
        super().__init__("replay", namespace=DEFAULT_NAMESPACE)
        self._settings = settings = declare_group(self, ReplayParameters)
        if not settings.capture:
            raise InputError("parameter capture: expected a capture or a bag, got nothing")
        self._faults = FaultLog(self.get_logger().warning)
        names = chosen_vehicles(settings.vehicles, recorded_vehicles(settings.capture)) or [LONE]
        self._outputs = {
            name: RecordingOutput(self, settings.capture, name, self._on_answer) for name in names
        }
        self._frames = self._stamped_frames()
        self._frame: _Frame | None = None
        self._due_s = math.inf  # when to send the frame, or to send it again
        self._sent_s, self._tries, self._played = 0.0, 0, 0
        steady_timer(self, _TICK_S, self._tick)
        topics = ", ".join(output.topic for output in self._outputs.values())
        self.get_logger().info(f"waiting for an estimator that reads {topics}")

    def _stamped_frames(self) -> Iterator[_Frame]:
        """The frames with stamps that rise from zero or later, as each estimator demands."""
        shift_ns, last_ns = 0, dict.fromkeys(self._outputs, -1)
        while True:
            recordings = [zip(repeat(name), output.source) for name, output in self._outputs.items()]
            for number, (name, frame) in enumerate(heapq.merge(*recordings, key=lambda pair: pair[1].stamp)):
                recorded_ns, newest_ns = nanoseconds_from_seconds(frame.stamp), max(last_ns.values())
                if self._settings.restamp and newest_ns < 0:
                    shift_ns = self.get_clock().now().nanoseconds - recorded_ns
                if recorded_ns + shift_ns <= last_ns[name]:
                    shift_ns = max(newest_ns, 0) + _PAUSE_NS - recorded_ns
                    if number or newest_ns < 0:
                        text = f"frame {number + 1} is stamped {frame.stamp} s; playing it 1 s after the last"
                        self._faults.report("stamps do not rise from zero", text)
                last_ns[name] = recorded_ns + shift_ns
                yield _Frame(name, last_ns[name], frame)
            if not self._settings.loop:
                return

    def _tick(self) -> None:
        now_s = time.monotonic()
        if now_s < self._due_s < math.inf:
            return
        if not all(output.is_heard for output in self._outputs.values()):
            self._due_s, self._tries = math.inf, 0
        elif self._due_s == math.inf:
            self._due_s = now_s + _SETTLE_S
        elif self._tries < _TRIES:
            frame = self._frame = self._frame or next(self._frames)
            self._outputs[frame.vehicle].send(frame.measurement, frame.stamp_ns)
            # The pace counts from when a frame was due, or the ticks would slow it.
            self._sent_s = max(self._due_s, now_s - _TICK_S)
            self._due_s, self._tries = now_s + _ANSWER_TIMEOUT_S, self._tries + 1
        else:
            self._faults.report("no answer", f"the estimator passed over frame {self._played + 1}; going on")
            self._advance()

    def _on_answer(self, vehicle: str, stamp_ns: int) -> None:
        if self._frame and (self._frame.vehicle, self._frame.stamp_ns) == (vehicle, stamp_ns):
            self._advance()
            self._tick()

    def _advance(self) -> None:
        played, self._frame = self._frame, next(self._frames, None)
        self._played, self._tries = self._played + 1, 0
        if played is None or self._frame is None:
            self.get_logger().info(f"played {self._played} frames")
            raise SystemExit(0)
        step_s = (self._frame.stamp_ns - played.stamp_ns) / NANOSECONDS
        self._due_s = self._sent_s + step_s / (self._settings.speed or math.inf)
