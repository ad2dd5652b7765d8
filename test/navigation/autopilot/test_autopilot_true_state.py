import math

import numpy as np
import pytest

from autopilot_stand_in import StandIn, mavlink, over_the_wire, true_state_packets
from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot.true_state import TrueStateStream


def stream_of(kind, armed=False):
    sent, autopilot = [], StandIn(kind)
    stream = TrueStateStream(kind, 1, 100.0, lambda packet: sent.append(packet) or True)
    autopilot.armed = armed
    stream.hear(over_the_wire(autopilot.heartbeat()))
    return stream, sent


def hear(stream, *arguments, **options):
    return [stream.hear(over_the_wire(packet)) for packet in true_state_packets(*arguments, **options)][-1]


@pytest.mark.parametrize("kind", ["apm", "px4"])
def test_the_state_comes_in_the_axes_of_ros(kind):
    stream, _ = stream_of(kind)
    assert hear(stream, kind, 1.0).pose.position.tolist() == [0.0, 0.0, 0.0]
    state = hear(stream, kind, 1.5, ned=(4.0, 3.0, -5.0), velocity=(1.0, 2.0, -3.0))
    assert state.stamp_ns == 1_500_000_000
    assert state.pose.position == pytest.approx([3.0, 4.0, 5.0], abs=0.012)
    assert state.pose.rotation == pytest.approx(np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]))  # nose north
    assert [*state.velocity, *state.turn_rate] == pytest.approx([2.0, 1.0, 3.0, 0.1, -0.2, -0.3])


def test_a_restart_puts_the_vehicle_back_and_lets_the_clock_go_on():
    stream, _ = stream_of("apm")
    hear(stream, "apm", 50.0)
    assert hear(stream, "apm", 50.0) is None
    state = hear(stream, "apm", 2.0, ned=(9.0, 0.0, 0.0))
    assert state.stamp_ns > 50 * 10**9 and not state.pose.position.any()


def test_a_vehicle_that_is_met_in_the_air_is_not_put_on_the_pad():
    stream, _ = stream_of("apm", armed=True)
    assert hear(stream, "apm", 1.0) is None and "armed" in stream.problem


def test_a_state_that_is_not_finite_is_refused():
    with pytest.raises(InputError, match="finite"):
        hear(stream_of("apm")[0], "apm", 1.0, velocity=(math.nan, 0.0, 0.0))


def test_it_asks_until_the_states_come_fast_enough():
    stream, sent = stream_of("apm")
    stream.turn(0.0)
    asked = [(packet.command, packet.param1, packet.param2) for packet in sent[1:]]
    assert asked == [(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, 10_000) for message in (27, 108)]
    for step in range(100):
        hear(stream, "apm", 1.0 + step / 100.0)
    stream.turn(1.0)
    assert [packet.get_type() for packet in sent[3:]] == ["HEARTBEAT"]
