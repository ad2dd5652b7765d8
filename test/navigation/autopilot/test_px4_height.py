"""PX4's height above its origin is the site's, over the `mavlink` node's link."""

import pytest

from autopilot_stand_in import StandIn
from px4_routes import PLACE, RELEASES, HeightCases, MavlinkRoute
from tmirs_ros.navigation.autopilot.origin import origin_from_degrees


class TestMavlink(HeightCases):
    route = MavlinkRoute


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("altitude_m", [488.0, 0.0, -28.0])
@pytest.mark.parametrize("deaf_s", [0.0, 5.0])
def test_whatever_our_own_origin_says_and_whenever_it_is_taken(release, altitude_m, deaf_s):
    px4 = StandIn("px4", release=release)
    route = MavlinkRoute(px4, origin_from_degrees([47.397742, 8.545594, altitude_m]))
    px4.takes_origin = False
    route.run(deaf_s)
    px4.takes_origin = True
    route.run(5.0)
    HeightCases.check_sound(route)
    assert px4.origin == (*PLACE, 0)


@pytest.mark.parametrize(
    ("release", "is_origin_first", "heights"),
    [
        ((1, 16), True, [-483.0, -483.0]),
        ((1, 16), False, [5.0, -483.0]),
        ((1, 15), True, [5.0, 5.0]),
        ((1, 15), False, [-483.0, 5.0]),
    ],
)
def test_the_stand_in_errs_as_ekf2_does_before_and_after_a_gap(release, is_origin_first, heights):
    """The heights are those of EKF2's own library, given an origin at 488 m and poses at 5 m."""
    px4, found = StandIn("px4", origin=(*PLACE, 488_000) if is_origin_first else None, release=release), []
    for start_s in (0.0, 4.0):
        for tick in range(20):
            px4.filter.fuse(start_s + 0.1 * tick, 5.0)
            if tick == 10 and not px4.origin:
                px4.set_origin(*PLACE, 488_000)
        found.append(px4.filter.height)
    assert found == heights
