"""PX4's height above its origin is the site's, over the relay's two routes."""

import math
from types import SimpleNamespace

import pytest

from autopilot_stand_in import StandIn, mavlink
from px4_routes import PLACE, Frame, HeightCases, RelayRoute

pytest.importorskip("rclpy")

from tmirs_ros.nodes.topics.origin_watch import BridgeOriginWatch, MavrosOriginWatch


class MavrosRoute(RelayRoute):
    def __init__(self, autopilot):
        super().__init__(autopilot)
        self.watch = MavrosOriginWatch(self, Frame, 1, lambda: self.now_s)
        self.hear = self.callbacks["/uas1/mavlink_source"]

    def exchange(self):
        published, self.published = self.published, []
        packets = [self.autopilot.heartbeat()] * (self.ticks % 10 == 9)
        for topic, frame in published:
            assert topic == "/uas1/mavlink_sink" and frame.packet().target_system == 1
            packets += self.autopilot.answers(frame.packet())
        for packet in packets:
            self.hear(Frame.of(packet))


class BridgeRoute(RelayRoute):
    """The second vehicle of a release whose local position has a version in its topic's name."""

    def __init__(self, autopilot):
        super().__init__(autopilot)
        messages = SimpleNamespace(
            VehicleCommand=type("Command", (SimpleNamespace,), {"VEHICLE_CMD_SET_GPS_GLOBAL_ORIGIN": 100000}),
            VehicleLocalPosition=SimpleNamespace(MESSAGE_VERSION=1),
            VehicleControlMode=SimpleNamespace(),
        )
        topic = "/px4_1/fmu/in/vehicle_visual_odometry"
        self.watch = BridgeOriginWatch(self, messages, topic, lambda: self.now_s)

    def exchange(self):
        px4, published, self.published = self.autopilot, self.published, []
        for topic, command in published:
            assert (topic, command.command) == ("/px4_1/fmu/in/vehicle_command", 100000)
            if px4.takes_origin:
                px4.set_origin(
                    *(round(1e7 * x) for x in (command.param5, command.param6)), 1e3 * command.param7
                )
        north, east, up = px4.origin or [math.nan] * 3
        self.callbacks["/px4_1/fmu/out/vehicle_local_position_v1"](
            SimpleNamespace(
                z_global=bool(px4.origin), ref_lat=north / 1e7, ref_lon=east / 1e7, ref_alt=up / 1e3
            )
        )
        if self.ticks % 5 == 0:
            self.callbacks["/px4_1/fmu/out/vehicle_control_mode"](SimpleNamespace(flag_armed=px4.armed))


class TestMavros(HeightCases):
    route = MavrosRoute


class TestBridge(HeightCases):
    route = BridgeRoute


def test_ardupilot_keeps_its_origin_behind_mavros_and_gets_every_pose():
    route = MavrosRoute(StandIn("apm", origin=(*PLACE, 488_000)))
    route.run(1.0)
    route.hear(Frame.of(mavlink.MAVLink_gps_global_origin_message(*PLACE, 488_000)))
    assert route.run(5.0) == 50 and not (route.autopilot.heard or route.problem or route.watch.warning)


def test_another_systems_origin_and_a_broken_frame_are_ignored():
    route, raised = MavrosRoute(StandIn("px4")), mavlink.MAVLink_gps_global_origin_message(*PLACE, 488_000)
    route.run(3.0)
    broken = Frame.of(raised)
    broken.framing_status = 2
    for frame in (Frame.of(raised, system=2), Frame.of(raised, component=191), broken):
        route.hear(frame)
    assert route.run(1.0) == 10 and not route.problem


@pytest.mark.parametrize("kind", [MavrosRoute, BridgeRoute])
def test_an_autopilot_that_is_not_heard_gets_poses_and_the_user_a_warning(kind):
    route = kind(StandIn("px4"))
    route.exchange = lambda: None
    route.run(2.0)
    assert route.run(1.0) == 10 and "its origin is not checked" in route.watch.warning
    del route.exchange
    route.run(1.0)
    assert not route.watch.warning
