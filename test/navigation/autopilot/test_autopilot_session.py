"""The rules of the conversation, on a clock that the test turns."""

import re
from dataclasses import astuple
from pathlib import Path

import pytest

from autopilot_stand_in import StandIn, banked_state, check_banked, mavlink, over_the_wire
from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.origin import origin_from_degrees
from tmirs_ros.navigation.autopilot.session import COMPONENT, ODOMETRY_BYTES, Session
from tmirs_ros.navigation.autopilot.settings import RULES, complaints

CHECKOUT = Path(__file__).resolve().parents[3]
ZURICH = origin_from_degrees([47.397742, 8.545594, 488.0])


class Talk:
    def __init__(self, autopilot, origin=None, told=None):
        self.autopilot, self.now_ns, self.is_audible, self._answers = autopilot, 10**12, True, []
        self.session = Session(told or autopilot.kind, 1, origin, self._send, lambda: self.now_ns)

    def _send(self, packet):
        self._answers += self.autopilot.answers(over_the_wire(packet, 1, COMPONENT))
        return True

    def run(self, seconds):
        """The types of the packets that the autopilot gets, with a pose on offer ten times a second."""
        start = len(self.autopilot.heard)
        for _ in range(round(seconds * 10)):
            self.now_ns += 10**8
            answers, self._answers = self._answers, []
            answers += [self.autopilot.heartbeat()] * (self.now_ns % 10**9 == 10**8)
            for packet in answers if self.is_audible else ():
                self.session.hear(over_the_wire(packet))
            self.session.turn()
            self.session.send_pose(banked_state(self.now_ns))
        return [packet.get_type() for packet in self.autopilot.heard[start:]]


@pytest.mark.parametrize(("kind", "frame", "altitude"), [("apm", 20, 488000), ("px4", 1, 0)])  # FRD, NED
def test_each_gets_the_origin_and_then_poses_in_its_frame_and_nothing_that_commands(kind, frame, altitude):
    talk = Talk(StandIn(kind), ZURICH)
    types = talk.run(10.0)
    assert types.index("SET_GPS_GLOBAL_ORIGIN") < types.index("ODOMETRY")
    assert talk.autopilot.origin == astuple(talk.session.origin) == (473977420, 85455940, altitude)
    last = talk.autopilot.of_type("ODOMETRY")[-1]
    check_banked(last)
    assert (last.frame_id, last.time_usec) == (frame, talk.now_ns // 1000)
    assert len(last.get_msgbuf()) == ODOMETRY_BYTES
    assert set(types) == {
        "HEARTBEAT",
        "COMMAND_LONG",
        "SET_GPS_GLOBAL_ORIGIN",
        "PARAM_REQUEST_READ",
        "ODOMETRY",
    }
    assert {packet.command for packet in talk.autopilot.of_type("COMMAND_LONG")} == {512}  # REQUEST_MESSAGE


@pytest.mark.parametrize("sign", ["silence", "clock", "status"])
def test_ardupilot_gets_no_pose_until_it_has_an_origin_also_after_a_restart(sign):
    talk = Talk(autopilot := StandIn("apm"))
    for _ in range(2):
        autopilot.origin, autopilot.takes_origin = None, False
        assert "ODOMETRY" not in talk.run(5.0)
        autopilot.takes_origin = True
        assert "ODOMETRY" in talk.run(3.0) and any(autopilot.origin)
        if sign == "silence":
            talk.now_ns += 4 * 10**9
        elif sign == "status":
            talk.session.hear(over_the_wire(autopilot.heartbeat(mavlink.MAV_STATE_BOOT)))
        for boot_ms in (60_000, 500) if sign == "clock" else ():
            talk.session.hear(over_the_wire(mavlink.MAVLink_system_time_message(0, boot_ms)))


@pytest.mark.parametrize(("kind", "altitude"), [("apm", 488000), ("px4", 0)])
def test_an_origin_that_is_there_is_left_alone(kind, altitude):
    talk = Talk(StandIn(kind, origin=(1, 2, altitude)), ZURICH)
    types = talk.run(5.0)
    assert "SET_GPS_GLOBAL_ORIGIN" not in types and types.count("ODOMETRY") > 35
    assert not talk.session.origin.is_near(ZURICH)


def test_px4_is_told_no_made_up_origin():
    types = Talk(StandIn("px4")).run(5.0)
    assert "SET_GPS_GLOBAL_ORIGIN" not in types and types.count("ODOMETRY") >= 45


@pytest.mark.parametrize("kind", ["apm", "px4"])
def test_in_the_air_no_pose_is_lost_when_the_way_down_fails_or_returns(kind):
    talk = Talk(StandIn(kind), ZURICH)
    talk.run(3.0)
    talk.autopilot.armed = True
    for talk.is_audible in (True, False, True):
        assert talk.run(6.0).count("ODOMETRY") == 60 and talk.session.is_heard == talk.is_audible


@pytest.mark.parametrize("is_audible", [True, False])
def test_ardupilots_barometer_gets_a_second_between_the_origin_and_the_first_pose(is_audible):
    talk = Talk(StandIn("apm"))
    talk.is_audible = is_audible
    steps = [talk.run(0.1) for _ in range(40)]
    origin, pose = (
        min(i for i, types in enumerate(steps) if k in types) for k in ("SET_GPS_GLOBAL_ORIGIN", "ODOMETRY")
    )
    assert 10 < pose - origin < 15


def test_an_autopilot_that_rests_somewhere_else_than_the_pose_is_reported():
    talk = Talk(StandIn("px4"))
    for down, speed, complaint_count in ((-5.02, 0.0, 0), (-5.5, 1.0, 0), (-5.5, 0.0, 1), (-5.0, 0.0, 0)):
        for _ in range(5):
            talk.run(1.0)
            position = mavlink.MAVLink_local_position_ned_message(0, 4.0, 3.0, down, speed, 0.0, 0.0)
            talk.session.hear(over_the_wire(position))
        assert len(talk.session.audit.complaints) == complaint_count


def test_the_other_kind_of_autopilot_gets_no_pose():
    talk = Talk(StandIn("px4"), told="apm")
    assert {"ODOMETRY", "SET_GPS_GLOBAL_ORIGIN"}.isdisjoint(
        talk.run(5.0)
    ) and talk.session.wrong_kind == "px4"


def test_only_its_own_autopilots_question_for_the_time_is_answered_and_on_the_poses_clock():
    talk = Talk(StandIn("px4"))
    for tc1, system in ((0, 1), (5, 1), (0, 2)):
        talk.session.hear(over_the_wire(mavlink.MAVLink_timesync_message(tc1, 777), system))
    assert [(packet.tc1, packet.ts1) for packet in talk.autopilot.heard] == [(talk.now_ns, 777)]
    talk.session.hear(over_the_wire(talk.autopilot.heartbeat(), 2))
    assert talk.session.stranger == 2


@pytest.mark.parametrize(
    ("kind", "good", "name", "bad", "mended"),
    [("apm", {"EK3_SRC1_POSXY": 6}, "VISO_TYPE", 3, 1), ("px4", {"EKF2_EV_CTRL": 15}, "EKF2_HGT_REF", 1, 3)],
)
def test_a_bad_parameter_is_named_until_it_is_mended(kind, good, name, bad, mended):
    talk = Talk(StandIn(kind, {**good, name: bad}))
    talk.run(3.0)
    (complaint,) = talk.session.audit.complaints
    assert complaint.startswith(f"{name} is {bad}, expected {mended}: ")
    assert len(talk.session.audit.unread) == len(RULES[kind]) - 2
    talk.autopilot.parameters[name] = mended
    assert talk.run(40.0).count("PARAM_REQUEST_READ") < 40 and not talk.session.audit.complaints


@pytest.mark.parametrize(
    ("kind", "name", "short", "enough"),
    [("apm", "EK3_BCN_DELAY", 50, 120), ("px4", "EKF2_NOAID_TOUT", 1_000_000, 3_000_000)],
)
def test_too_short_a_time_is_named(kind, name, short, enough):
    (complaint,) = complaints(kind, {name: short})
    assert complaint.startswith(f"{name} is {short}, expected at least {enough}: ")
    assert not complaints(kind, {name: enough})


def test_the_shipped_parameters_pass_and_the_manual_names_every_rule():
    shipped = re.findall(r"^(\w+) (\S+)$", (CHECKOUT / "config/ardupilot.parm").read_text(), re.M)
    assert shipped and not complaints("apm", {name: float(value) for name, value in shipped})
    manual = (CHECKOUT / "docs/autopilots.md").read_text()
    assert not [rule.name for rules in RULES.values() for rule in rules if f"`{rule.name}`" not in manual]


@pytest.mark.parametrize("values", [[47.0, 8.0], [0.0, 0.0, 5.0], [91.0, 8.0, 0.0], [47.0, 8.0, 1e9]])
def test_an_origin_that_no_autopilot_takes_is_refused(values):
    with pytest.raises(InputError, match="latitude"):
        origin_from_degrees(values)
