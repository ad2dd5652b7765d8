"""The `mavlink` node: sends the estimator's odometry to PX4 or ArduPilot."""

from __future__ import annotations

from dataclasses import dataclass

from rclpy.node import Node

from tmirs_ros.messages.common import Message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.frames import State
from tmirs_ros.navigation.autopilot.origin import origin_from_degrees
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.topics.autopilot_input import AutopilotInput
from tmirs_ros.nodes.topics.autopilot_link import declare_link
from tmirs_ros.nodes.topics.diagnostics import publish_diagnostics
from tmirs_ros.nodes.topics.health import Level, Verdict

_SERIAL_SHARE = 0.7  # of the line; the rest is for commands and missions
_BITS_PER_BYTE = 10
_FAULT_MEMORY_S = 5.0


@dataclass(frozen=True)
class MavlinkParameters:
    rate_hz: float = parameter(
        15.0, "Poses a second, at most; 15 suit a 57600-baud radio.", minimum=1.0, maximum=1000.0
    )
    origin: tuple[float, ...] = parameter(
        (),
        "Latitude, longitude (degrees) and altitude (m) of the site's origin. PX4 is always told an altitude "
        "of 0. Empty: unknown.",
    )


class MavlinkNode(Node):
    def __init__(self) -> None:
        super().__init__("mavlink", namespace=DEFAULT_NAMESPACE)
        self._target, address = declare_link(self)
        settings = declare_group(self, MavlinkParameters)
        try:
            self._origin = origin_from_degrees(settings.origin) if settings.origin else None
        except InputError as error:
            raise InputError(f"parameter origin: {error}") from None

        from tmirs_ros.navigation.autopilot.link import Link
        from tmirs_ros.navigation.autopilot.session import COMPONENT, ODOMETRY_BYTES, Session

        rate_hz = settings.rate_hz
        if address.kind == "serial":
            rate_hz = min(rate_hz, _SERIAL_SHARE * address.number / (_BITS_PER_BYTE * ODOMETRY_BYTES))
        system, clock = self._target.target_system, self.get_clock()
        self._link = Link(address, system, COMPONENT)
        self._session = Session(
            self._target.autopilot, system, self._origin, self._link.send, lambda: clock.now().nanoseconds
        )
        self._faults = FaultLog(self.get_logger().warning)
        self._input = AutopilotInput(self, self._faults, rate_hz, self._send)
        self._said: list[str] | None = None
        publish_diagnostics(self, "autopilot", self._target.url, self._judge)
        self.get_logger().info(f"{self._target.autopilot} on {self._target.url}, at most {rate_hz:.3g} Hz")
        self._link.start(self._session.hear, self._session.turn)

    def destroy_node(self) -> None:
        self._link.close()
        super().destroy_node()

    def _send(self, state: State, _: Message) -> bool:
        with self._link.lock:
            return self._session.send_pose(state)

    def _judge(self) -> Verdict:
        with self._link.lock:
            errors, warnings, session = self._errors(), self._warnings(), self._session
            values = {
                "armed": str(session.armed).lower() if session.is_heard else "unknown",
                "origin": str(session.origin or "unknown"),
                "unread parameters": ", ".join(session.audit.unread),
            }
            if session.audit.offset_m is not None:
                values["offset at rest (m)"] = f"{session.audit.offset_m:.3f}"
        self._log_changes([*errors, *warnings])
        warnings += self._faults.recent(_FAULT_MEMORY_S)
        values |= self._input.figures()
        values |= {f"count: {kind}": str(count) for kind, count in self._faults.counts.items()}
        level: Level = "ERROR" if errors else "WARN" if warnings else "OK"
        return Verdict(level, "; ".join([*errors, *warnings]) or "sending", values)

    def _errors(self) -> list[str]:
        session, target, link = self._session, self._target, ""
        if self._link.problem:
            link = f"no link on {target.url}: {self._link.problem}"
        elif session.wrong_kind:
            link = f"the autopilot is {session.wrong_kind}, not {target.autopilot}, so it gets no pose"
        elif not session.is_heard:
            link = f"nothing heard from system {target.target_system}"
            link += f" (target_system {session.stranger} is there)" if session.stranger else ""
        return [problem for problem in (link, session.height_problem, self._input.problem) if problem]

    def _warnings(self) -> list[str]:
        session, warnings = self._session, self._session.audit.complaints
        if session.is_heard and session.awaits_origin:
            warnings.append("poses wait until the autopilot has taken the origin")
        wanted = self._origin and session.wanted_origin
        if wanted and session.origin and not session.origin.is_near(wanted):
            warnings.append(f"the autopilot keeps another origin, {session.origin}")
        return warnings

    def _log_changes(self, problems: list[str]) -> None:
        for problem in problems:
            if problem not in (self._said or ()):
                self.get_logger().warning(problem)
        if not problems and self._said != []:
            self.get_logger().info("sending")
        self._said = problems
