"""The routes to a stand-in autopilot, on a clock that the test turns, and what must hold on each."""

import struct
from types import SimpleNamespace

import pytest

from autopilot_stand_in import StandIn, banked_state, mavlink, over_the_wire
from tmirs_ros.navigation.autopilot.session import COMPONENT, Session

SITE_HEIGHT = 5.0  # that of the banked state
PLACE = (473977420, 85455940)
RELEASES = [(1, 15), (1, 16)]


class Route:
    """A subclass has `exchange`, which passes a tenth of a second's packets, and `offer_pose`."""

    def __init__(self, autopilot):
        self.autopilot, self.ticks = autopilot, 10_000

    @property
    def now_s(self):
        return self.ticks / 10.0

    def run(self, seconds, poses=True):
        """How many poses the autopilot gets, with ten a second on offer."""
        count = 0
        for _ in range(round(10 * seconds)):
            self.ticks += 1
            self.exchange()
            count += poses and self.offer_pose()
        return count

    def blockage(self):
        self.run(2.0, poses=False)
        return self.run(1.0)


class MavlinkRoute(Route):
    """The `mavlink` node's. PX4's own word of a new origin is lost, so it has to be asked."""

    def __init__(self, autopilot, origin=None):
        super().__init__(autopilot)
        self._answers = []
        self.session = Session(autopilot.kind, 1, origin, self._send, lambda: self.ticks * 10**8)

    @property
    def problem(self):
        return self.session.height_problem

    def _send(self, packet):
        self._answers += self.autopilot.answers(over_the_wire(packet, 1, COMPONENT))
        return True

    def exchange(self):
        answers, self._answers = self._answers, []
        for packet in answers + [self.autopilot.heartbeat()] * (self.ticks % 10 == 5):
            self.session.hear(over_the_wire(packet))
        self.session.turn()

    def offer_pose(self):
        return self.session.send_pose(banked_state(self.ticks * 10**8))


class RelayRoute(Route):
    """It is also the node of the subclass's `watch`, with plain objects for messages."""

    def __init__(self, autopilot):
        super().__init__(autopilot)
        self.callbacks, self.published = {}, []

    @property
    def problem(self):
        return self.watch.problem

    def create_subscription(self, kind, topic, callback, qos):
        self.callbacks[topic] = callback

    def create_publisher(self, kind, topic, qos):
        return SimpleNamespace(publish=lambda message: self.published.append((topic, message)))

    def get_clock(self):
        return SimpleNamespace(now=lambda: SimpleNamespace(nanoseconds=self.ticks * 10**8))

    def offer_pose(self):
        is_admitted = self.watch.admits_pose()
        if is_admitted and self.autopilot.filter:
            self.autopilot.filter.fuse(self.now_s, SITE_HEIGHT)
        return is_admitted


class Frame(SimpleNamespace):
    """A `mavros_msgs/Mavlink`."""

    FRAMING_OK = 1

    @classmethod
    def of(cls, packet, system=1, component=1):
        data = packet.pack(mavlink.MAVLink(None, system, component))
        words = (data[1] + 7) // 8  # MAVROS copies whole words, whatever follows the payload
        payload64 = struct.unpack(f"<{words}Q", data[10:-2].ljust(8 * words, b"\xa5"))
        sender = {"sysid": system, "compid": component}
        return cls(framing_status=1, len=data[1], msgid=packet.get_msgId(), payload64=payload64, **sender)

    def packet(self):
        """As MAVROS puts it on the wire. pymavlink raises for a wrong checksum."""
        payload = struct.pack(f"<{len(self.payload64)}Q", *self.payload64)[: self.len].rstrip(b"\0")
        header = bytes([self.magic, len(payload), 0, 0, self.seq, self.sysid, self.compid])
        data = header + self.msgid.to_bytes(3, "little") + payload + self.checksum.to_bytes(2, "little")
        return mavlink.MAVLink(None).parse_char(data)


@pytest.mark.parametrize("release", RELEASES)
class HeightCases:
    """A test class derives from this, and gives `route`."""

    @staticmethod
    def check_sound(route):
        """Also in the air, after poses have stopped and returned."""
        assert route.autopilot.filter.height == pytest.approx(SITE_HEIGHT) and not route.problem
        route.autopilot.armed = True
        assert route.blockage() == 10
        assert route.autopilot.filter.height == pytest.approx(SITE_HEIGHT) and not route.problem

    def test_no_origin_is_made_up(self, release):
        route = self.route(StandIn("px4", release=release))
        route.run(4.0)
        self.check_sound(route)
        assert route.autopilot.origin is None

    @pytest.mark.parametrize("altitude_m", [488.0, -28.0, 0.3])
    @pytest.mark.parametrize("after_s", [0.0, 5.0])
    @pytest.mark.parametrize("source", ["ground station", "GNSS"])
    def test_an_origin_from_elsewhere_keeps_its_place_and_spoils_no_height(
        self, release, source, after_s, altitude_m
    ):
        route = self.route(px4 := StandIn("px4", release=release))
        route.run(after_s)
        if source == "GNSS":
            px4.find_gnss(*PLACE, altitude_m)
        else:
            px4.set_origin(*PLACE, round(1e3 * altitude_m))
        route.run(10.0)
        self.check_sound(route)
        assert px4.origin == (*PLACE, 0)

    def test_no_pose_goes_to_a_px4_that_will_not_lower_its_origin(self, release):
        route = self.route(px4 := StandIn("px4", origin=(*PLACE, 488_000), release=release))
        px4.takes_origin = False
        assert route.run(10.0) == 0 and "488 m" in route.problem

    def test_a_px4_that_is_met_in_the_air_with_a_raised_origin_is_left_as_it_flies(self, release):
        route = self.route(px4 := StandIn("px4", origin=(*PLACE, 488_000), release=release))
        px4.armed = True
        assert route.run(10.0) == 0 and "land and disarm" in route.problem
        assert px4.origin == (*PLACE, 488_000)

    @pytest.mark.parametrize("is_taken_back", [False, True])
    @pytest.mark.parametrize("first", [None, (*PLACE, 0)])
    def test_an_origin_raised_in_the_air_is_an_error_and_no_returning_pose_makes_the_height_jump(
        self, release, first, is_taken_back
    ):
        route = self.route(px4 := StandIn("px4", origin=first, release=release))
        route.run(4.0)
        px4.armed = True
        route.run(2.0)
        px4.set_origin(*PLACE, 488_000)
        assert route.run(4.0) == 40
        if is_taken_back:
            px4.set_origin(*PLACE, 0)
        assert route.run(4.0) == 40 and "land and disarm" in route.problem
        before = px4.filter.height, px4.origin
        assert route.blockage() == 0 and (px4.filter.height, px4.origin) == before
        px4.armed = False
        route.run(10.0)
        self.check_sound(route)
